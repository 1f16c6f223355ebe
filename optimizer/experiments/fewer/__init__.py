"""Parkfield with fewer stations."""
