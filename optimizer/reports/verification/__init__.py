"""The output of `verify`."""
