"""Approximating a curved fault surface by the rectangles of a problem file."""
