"""Which layout is best."""
