"""Readers of one-dimensional velocity models."""
