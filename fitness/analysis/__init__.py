"""What recorded waves tell: polarization, direction and speed, dispersion, sub-events."""
