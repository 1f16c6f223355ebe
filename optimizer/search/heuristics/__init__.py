"""Heuristics that find good layouts: greedy choice, exchange and genetic algorithms."""
