"""From settings and files to those values."""
