"""What the computer offers: memory, a cache and compiled code."""
