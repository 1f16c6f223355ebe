"""The problem file, in and out."""
