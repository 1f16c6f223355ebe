"""Finding good layouts."""
