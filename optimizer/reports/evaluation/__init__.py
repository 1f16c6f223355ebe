"""The output of `evaluate`."""
