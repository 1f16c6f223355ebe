"""The output of `synthesize`."""
