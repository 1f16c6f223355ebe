"""Readers of fault models, and a writer of the .fsp format."""
