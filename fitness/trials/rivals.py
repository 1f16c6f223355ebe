"""Simple geometric layouts, which are the baselines that a search has to beat.

Each function chooses `count` of the `sites` and returns only those. A chosen site keeps the
problem's `min_separation_km` from the `kept` stations and from the other chosen sites.
"""

from collections.abc import Sequence

import numpy as np

from fitness.motion.points import cut_fault
from problems.errors import InputError
from problems.model.arrays import Floats
from problems.model.problem import Problem, Station, fault_distances_km

_SAME_PLACE_KM = 0.1
_FAULT_POINTS = 600  # about this many points stand for the fault's area
_DECIMALS = 3  # values are rounded, so that the first of equal sites wins on every machine


class _Room:
    """The rule that a new site must keep its distance from the stations of a layout."""

    def __init__(self, problem: Problem, sites: Sequence[Station], kept: Sequence[Station]) -> None:
        self.sites_km = problem.positions_km(sites)
        self.kept_km = problem.positions_km(kept)
        self._least_km = max(problem.min_separation_km, _SAME_PLACE_KM)
        self._clear_of_kept = self._clear_of(self.kept_km)

    def _clear_of(self, places_km: Floats) -> np.ndarray:
        return _distances_km(self.sites_km, places_km).min(axis=1, initial=np.inf) >= self._least_km

    def best_free(self, costs: Floats, chosen: Sequence[int]) -> int:
        """Return the index of the site of least cost that has room beside the chosen ones."""
        free = np.flatnonzero(self._clear_of_kept & self._clear_of(self.sites_km[list(chosen)]))
        if not len(free):
            raise InputError(f"the sites have room for only {len(chosen)} more stations")
        return int(free[costs[free].round(_DECIMALS).argmin()])


def _distances_km(these_km: Floats, those_km: Floats) -> Floats:
    return np.linalg.norm(these_km[:, None] - those_km, axis=-1)


def by_preference(
    problem: Problem, sites: Sequence[Station], costs: Floats, kept: Sequence[Station] = ()
) -> tuple[Station, ...]:
    """For each row of `costs`, shaped (new stations, sites), take the free site of least cost."""
    room = _Room(problem, sites, kept)
    chosen: list[int] = []
    for row in costs:
        chosen.append(room.best_free(row, chosen))
    return tuple(sites[index] for index in chosen)


def at_random(
    problem: Problem,
    sites: Sequence[Station],
    count: int,
    rng: np.random.Generator,
    kept: Sequence[Station] = (),
) -> tuple[Station, ...]:
    """Choose sites at random, each free one with the same chance."""
    return by_preference(problem, sites, 1000 * rng.random((count, len(sites))), kept)


def _rupture_distances_km(problem: Problem, sites: Sequence[Station]) -> Floats:
    """Return the distance in three dimensions from each site to the nearest point of the fault."""
    fault = problem.fault
    sites_km = np.pad(problem.positions_km(sites), [(0, 0), (0, 1)])
    nearest_km = [
        fault.point_km(segment, *fault.nearest_on_segment(segment, sites_km))
        for segment in range(len(fault.segments))
    ]
    return np.linalg.norm(np.array(nearest_km) - sites_km, axis=-1).min(axis=0)


def nearest_the_fault(
    problem: Problem, sites: Sequence[Station], count: int, kept: Sequence[Station] = ()
) -> tuple[Station, ...]:
    """Choose the sites nearest to the fault's surface projection (the Joyner-Boore distance).

    Among sites right above the fault, those nearest to its plane come first.
    """
    on_map_km = fault_distances_km(problem, sites).round(_DECIMALS)
    to_plane_km = _rupture_distances_km(problem, sites).round(_DECIMALS)
    ranks = np.lexsort((to_plane_km, on_map_km)).argsort().astype(float)
    return by_preference(problem, sites, np.tile(ranks, (count, 1)), kept)


def evenly_over_the_fault(
    problem: Problem, sites: Sequence[Station], count: int, kept: Sequence[Station] = ()
) -> tuple[Station, ...]:
    """Choose sites so that, on the map, every part of the fault has a station near it.

    This minimizes the mean square distance from the fault's area to the nearest station, kept ones
    included, by greedy choice and then by exchange (k-medoids). Where the fault lies offshore, the
    sites spread along the coast that faces it.
    """
    fault, room = problem.fault, _Room(problem, sites, kept)
    cuts = max(1, round(np.sqrt(_FAULT_POINTS / len(fault.subfaults))))
    cells = cut_fault(problem, np.full((len(fault.segments), 2), cuts)).fine.subfaults
    shares = cells.area_km2 / cells.area_km2.sum()
    to_sites_km2 = _distances_km(room.sites_km, cells.position_km[:, :2]) ** 2
    to_kept_km2 = _distances_km(room.kept_km, cells.position_km[:, :2]) ** 2
    # Where no site brings any part of the fault nearer, the one nearest to all of it is taken.
    tie_break_km2 = 1e-4 * to_sites_km2 @ shares

    def best_beside(others: list[int]) -> int:
        nearest_km2 = np.vstack([to_kept_km2, to_sites_km2[others]]).min(axis=0, initial=np.inf)
        costs_km2 = np.minimum(to_sites_km2, nearest_km2) @ shares + tie_break_km2
        return room.best_free(costs_km2, others)

    chosen: list[int] = []
    for _ in range(count):
        chosen.append(best_beside(chosen))
    tried = set()
    while tuple(chosen) not in tried:
        tried.add(tuple(chosen))
        for at in range(count):
            chosen[at] = best_beside(chosen[:at] + chosen[at + 1 :])
    return tuple(sites[index] for index in chosen)
