"""What a station records of a rupture."""
