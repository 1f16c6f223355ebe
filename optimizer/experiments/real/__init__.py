"""Recorded earthquakes, and whether chosen stations recover them better than random ones."""
