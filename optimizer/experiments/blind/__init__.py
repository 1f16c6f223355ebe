"""Blind trials of the layouts that each criterion recommends."""
