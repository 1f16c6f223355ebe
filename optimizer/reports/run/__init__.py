"""What `optimize` and `resume` show."""
