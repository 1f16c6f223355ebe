"""Fault models."""
