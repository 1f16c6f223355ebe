"""How the crust answers a point source: the Green's functions."""
