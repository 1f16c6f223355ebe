"""The output of `analyze fk`."""
