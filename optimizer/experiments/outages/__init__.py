"""What a plan for outages costs and saves."""
