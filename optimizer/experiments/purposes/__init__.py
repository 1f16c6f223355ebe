"""Slip, warning and shaking: what a plan for one does for the others."""
