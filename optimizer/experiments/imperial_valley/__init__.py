"""The three sub-events of the 1979 Imperial Valley earthquake."""
