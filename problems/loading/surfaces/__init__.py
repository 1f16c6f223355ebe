"""From a curved fault surface to the rectangles of a problem file."""
