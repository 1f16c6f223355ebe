"""The paper's four existing arrays."""
