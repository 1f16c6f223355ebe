"""Analyses of recorded waves: polarization, direction and speed, dispersion, and sub-events."""
