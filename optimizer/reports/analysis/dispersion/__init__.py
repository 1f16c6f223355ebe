"""The output of `analyze dispersion`."""
