"""What `synthesize` shows."""
