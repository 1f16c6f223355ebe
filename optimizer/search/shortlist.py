"""The shortlist of sites for `--quick`: a coarse sample, and the sites near its best plan."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from optimizer.goal import Goal
from optimizer.search.offers import site_code
from problems import Problem, Station
from problems.model.arrays import Floats, Indices
from problems.model.problem import fault_distances_km
from problems.model.regional import single_faults
from problems.model.uncertainty import size_km

_COARSE = 240  # sites
_FINE = 150
_LEAST_AROUND = 6  # each chosen site


def shortlisted(problem: Problem, goal: Goal, plan: Callable[[Goal], Sequence[Station]]) -> Goal:
    """Restrict the goal to a shortlist of sites. `plan` finds the new stations for a goal."""
    sites = list({site_code(offer): offer for offer in problem.sites}.values())
    if goal.kind == "drop" or len(sites) <= _COARSE + _FINE or goal.max_move_km is not None:
        return goal
    positions_km = problem.positions_km(sites)
    away_km = fault_distances_km(problem, sites)
    reach_km = np.median([size_km(one.fault) for one in single_faults(problem)]) / 2
    # Far sites differ little from each other for slip, but a town or a hypocentre may be anywhere.
    spacing = 1 + away_km / reach_km if goal.for_slip_alone else np.sqrt(1 + away_km / reach_km)
    coarse = _spread_out(positions_km, spacing, max(_COARSE, 4 * goal.count))
    chosen = plan(replace(goal, among=tuple(site_code(sites[at]) for at in coarse)))
    near = [coarse]
    for place_km in problem.positions_km(chosen):
        nearest = np.argsort(np.linalg.norm(positions_km - place_km, axis=1), kind="stable")
        near.append(nearest[: max(_FINE // len(chosen), _LEAST_AROUND)])
    return replace(
        goal, among=tuple(site_code(sites[at]) for at in np.unique(np.concatenate(near)))
    )


def _spread_out(positions_km: Floats, spacing: Floats, count: int) -> Indices:
    """Choose sites by farthest-point sampling, with each site's distance divided by `spacing`."""
    chosen = [int(spacing.argmin())]
    nearest_km = np.full(len(spacing), np.inf)
    for _ in range(min(count, len(spacing)) - 1):
        away_km = np.linalg.norm(positions_km - positions_km[chosen[-1]], axis=1)
        np.minimum(nearest_km, away_km, out=nearest_km)
        chosen.append(int((nearest_km / spacing).argmax()))
    return np.array(chosen)
