"""The output of `rehearse`."""
