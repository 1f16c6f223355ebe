"""A large earthquake's motion as a sum of recorded small ones: empirical Green's functions."""
