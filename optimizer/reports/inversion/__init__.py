"""The output of `invert`."""
