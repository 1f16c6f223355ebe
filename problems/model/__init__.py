"""The data model: a problem and its parts, as plain values."""
