"""Station lists, in and out."""
