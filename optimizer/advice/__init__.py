"""Explaining a result: its steps, its sites, its costs and its sensitivity to assumptions."""
