"""Measures for early warning and shaking maps, the purposes besides slip. See docs/purposes.md."""
