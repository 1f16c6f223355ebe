"""Finding the site at which one more station would help most."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from fitness.measures.criteria import MEASURES, SIGMA
from optimizer.advice.measures import PATIENCE_S
from optimizer.search import scoring
from optimizer.search.objectives.slip import slip_errors
from optimizer.search.pairing import distances_km
from problems import InputError, Problem, Station
from problems.model.arrays import Floats
from problems.model.problem import OverSubfaults
from problems.model.regional import RegionalProblem
from problems.places.coast import in_water
from problems.places.towns import place_names

_SHORTLIST = 5
_APART = 0.1  # of the region's extent: closer sites are the same suggestion


@dataclass(frozen=True, eq=False)
class NextStation:
    sites: tuple[Station, ...]  # those clear of every station, best first
    errors: Floats  # by the problem's criterion, with each of them added alone
    shortlist: tuple[int, ...]  # the best site of each of a few separate areas
    places: tuple[str, ...]  # of those
    wet: tuple[bool, ...]  # whether each of those is in the water
    scores: dict[str, Floats]  # with each of those, by JSON key; NaN if the measure was skipped


def _clear_sites(problem: Problem, stations: Sequence[Station]) -> list[Station]:
    clear = np.ones(len(problem.sites), bool)
    for first in range(0, len(stations), 16):  # in parts, to bound the memory
        away_km = distances_km(stations[first : first + 16], problem.sites)
        clear &= ((away_km >= problem.min_separation_km) & (away_km > 1e-3)).all(axis=0)
    return [site for site, free in zip(problem.sites, clear, strict=True) if free]


def _shortlist(positions_km: Floats, errors: Floats) -> tuple[int, ...]:
    apart_km = _APART * np.linalg.norm(np.ptp(positions_km, axis=0))
    chosen: list[int] = []
    free = np.isfinite(errors)
    while free.any() and len(chosen) < _SHORTLIST:
        chosen.append(int(free.argmax()))
        free &= np.linalg.norm(positions_km - positions_km[chosen[-1]], axis=1) > apart_km
    return tuple(chosen)


def next_station(
    problem: Problem,
    stations: Sequence[Station],
    *,
    jobs: int = 1,
    progress: Callable[[int, int], None] | None = None,
) -> NextStation:
    """Score the layout with each free candidate site added alone, and rank the sites."""
    sites = _clear_sites(problem, stations)
    if not sites:
        return NextStation((), np.empty(0), (), (), (), {})
    problem = replace(problem, sites=tuple(sites))
    objective = scoring.objective(problem, (*stations, *sites), None, jobs, progress)
    standing, extra = np.split(np.arange(len(stations) + len(sites)), [len(stations)])
    errors = objective.scores(standing, extra[:, None])
    order = np.argsort(errors, kind="stable")
    ranked, errors = tuple(sites[index] for index in order), errors[order]
    shortlist = _shortlist(problem.positions_km(ranked), errors)
    best, scores = [ranked[at] for at in shortlist], {}
    measures = dict.fromkeys([SIGMA, MEASURES[problem.slip_criterion]])
    if isinstance(problem, RegionalProblem):
        measures, scores = {}, {"score": errors[list(shortlist)]}
    for measure in measures:
        if measure.key == problem.slip_criterion:
            blocks = slip_errors(objective)[0].blocks.take(
                np.append(standing, extra[order][list(shortlist)])
            )
        else:
            try:
                measure.require_quick(problem, (*stations, *best), PATIENCE_S)
                blocks = measure.build(problem, (*stations, *best), jobs=jobs)
            except InputError:
                scores[measure.score_key("worst")] = np.full(len(best), np.nan)
                continue
        for over_subfaults in get_args(OverSubfaults):
            found = blocks.scores(standing, extra[: len(best), None], over_subfaults)
            scores[measure.score_key(over_subfaults)] = found.max(axis=1)
    places, wet = tuple(place_names(best)), tuple(in_water(best).tolist())
    return NextStation(ranked, errors, shortlist, places, wet, scores)
