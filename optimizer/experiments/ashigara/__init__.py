"""The Love waves of Ashigara Valley, and a crust's Love curve, from synthetic records."""
