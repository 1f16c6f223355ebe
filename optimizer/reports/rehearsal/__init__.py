"""What `rehearse` shows."""
