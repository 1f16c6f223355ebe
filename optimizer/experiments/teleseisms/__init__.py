"""Distant earthquakes with known directions: at an array, and at one station."""
