"""The published experiments, recomputed. Each has a module of numbers and one for its page."""

NAMES = ("parkfield", "parkfield-fewer", "existing-arrays", "geometries")
