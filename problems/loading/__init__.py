"""Loaders that turn settings and input files into the values of `problems.model`."""
