"""Inversions that put the measures to the test."""
