"""The computer's resources: memory, threads, a cache and compiled code."""
