"""Green's functions: the response of a layered crust to a point source."""
