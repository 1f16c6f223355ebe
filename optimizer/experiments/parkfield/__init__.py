"""Relocating four Parkfield stations."""
