"""Readers of recorded motion. Each gives ObsPy traces; see `traces` for what they carry."""
