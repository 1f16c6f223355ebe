"""The output of `analyze subevents`."""
