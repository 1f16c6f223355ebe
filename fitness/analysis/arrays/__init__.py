"""Array analysis: the direction and speed of the waves that cross a group of stations."""
