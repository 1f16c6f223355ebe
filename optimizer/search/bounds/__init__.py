"""Showing that no layout is better."""
