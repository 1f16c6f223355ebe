"""A map that pans, zooms and answers a click, inside the report's one file."""

from optimizer.reports.interactive.fragment import interactive_map

__all__ = ["interactive_map"]
