"""Carrying a search out, and keeping its work safe."""
