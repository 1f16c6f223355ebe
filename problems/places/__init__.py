"""What lies around the fault: coasts, lakes, borders, towns, roads and terrain."""
