"""What is asked, as plain values."""
