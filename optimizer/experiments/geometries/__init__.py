"""Array shapes around three typical faults."""
