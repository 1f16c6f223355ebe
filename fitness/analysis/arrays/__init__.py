"""What an array adds to its stations: the direction and speed of the waves that cross it."""
