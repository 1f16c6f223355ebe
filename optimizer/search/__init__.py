"""The search for the best layout: objectives, constraints, heuristics and lower bounds."""
