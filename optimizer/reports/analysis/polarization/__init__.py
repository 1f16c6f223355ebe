"""The output of `analyze polarization`."""
