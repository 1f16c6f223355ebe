"""From a mapped fault trace to a few planes and an earthquake on them."""
