"""Readers of points, lines and polygons from map files."""
