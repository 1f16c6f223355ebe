"""Turning a mapped fault trace into a few planes, and an earthquake on them."""
