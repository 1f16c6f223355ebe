"""Writing problem files in TOML."""
