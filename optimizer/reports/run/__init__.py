"""The output of `optimize` and `resume`."""
