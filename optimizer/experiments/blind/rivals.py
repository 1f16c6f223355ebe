"""Layouts to set beside a search's: the papers' shapes and the plain plans, on the same sites."""

import numpy as np

from fitness import Evaluation
from fitness.measures.criteria import EXPECTED
from fitness.trials.rivals import by_preference, evenly_over_the_fault, nearest_the_fault
from optimizer.experiments.geometries import hand_arrays
from optimizer.experiments.plan_view import Layout, half_extent_km, plan_km
from problems import Problem

SIZES = (0.4, 0.7, 1.0)  # a shape's radius over the fault's length


def plain(problem: Problem, kept: Layout, count: int) -> dict[str, Layout]:
    """Return the two plans that need only a map."""
    return {
        "Nearest the fault": kept + nearest_the_fault(problem, problem.sites, count, kept),
        "Evenly over the fault": kept + evenly_over_the_fault(problem, problem.sites, count, kept),
    }


def shapes(problem: Problem, kept: Layout, count: int, *, offshore: bool) -> dict[str, Layout]:
    """Return each of the papers' shapes at the size with the least expected error.

    A shape is thinned to `count` stations, which are moved to the nearest sites.
    """
    sites_km, half_km = plan_km(problem, problem.sites), half_extent_km(problem.fault)[0]
    coast_km = sites_km[np.abs(sites_km[:, 0]) <= half_km, 1].min()
    tried: dict[str, list[Layout]] = {}
    for radius_km in (2 * half_km * size for size in SIZES):
        if offshore:
            drawn = hand_arrays.ashore(radius_km, half_km, coast_km)
        else:
            drawn = hand_arrays.around(radius_km, half_km, offset_km=2)
        for shape, places_km in drawn.items():
            misses_km = np.linalg.norm(
                places_km[:: len(places_km) // count, None] - sites_km, axis=2
            )
            tried.setdefault(shape, []).append(
                kept + by_preference(problem, problem.sites, misses_km, kept)
            )
    return {
        shape: min(layouts, key=lambda layout: Evaluation(problem, layout).score(EXPECTED, "rms"))
        for shape, layouts in tried.items()
    }
