"""Random scenarios of station failure.

Whether a station fails follows from its own place, kind and group, and from the seed. So all
layouts meet the same outages. Each cause strikes in its exact share of the scenarios (Latin
hypercube sampling; McKay, Beckman & Conover 1979), so that sampling favours no station.
"""

from collections.abc import Sequence
from typing import NamedTuple
from zlib import crc32

import numpy as np

from problems.model.arrays import Flags, Floats
from problems.model.operations import Outages
from problems.model.problem import Problem, Station

REPORT_SEED, SEARCH_SEED, TRIAL_SEED = range(3)  # so that no search is judged on its own outages


class Cause(NamedTuple):
    kind: str  # station, group or neighbours
    name: str
    chance: float


class Scenarios(NamedTuple):
    working: Flags  # (scenarios, stations)
    weights: Floats  # they sum to 1


def causes(problem: Problem, stations: Sequence[Station]) -> dict[Cause, list[int]]:
    """List everything that can fail, with the stations that it takes down."""
    outages = problem.outages or Outages()
    squares = np.floor(problem.positions_km(stations) / outages.neighbours_km + 0.5).astype(int)
    found: dict[Cause, list[int]] = {}
    for at, station in enumerate(stations):
        own = f"{station.latitude:.5f} {station.longitude % 360:.5f} {station.instrument}"
        for cause in (
            Cause("station", own, outages.station),
            Cause("group", station.group, outages.group),
            Cause("neighbours", str(squares[at].tolist()), outages.neighbours),
        ):
            if cause.name and cause.chance:
                found.setdefault(cause, []).append(at)
    return found


def draw_failures(
    problem: Problem, stations: Sequence[Station], count: int, seed: Sequence[int], boost: float = 1
) -> Flags:
    """Tell which stations work in each of `count` scenarios, with all chances times `boost`."""
    working = np.full((count, len(stations)), True)
    for cause, members in causes(problem, stations).items():
        rng = np.random.default_rng([*seed, crc32(f"{cause.kind} {cause.name}".encode())])
        struck = rng.permutation(count) + 0.5 < boost * cause.chance * count
        working[np.flatnonzero(struck)[:, None], members] = False
    return working


def scenarios(problem: Problem, stations: Sequence[Station], about: int, seed: int) -> Scenarios:
    """Draw about so many weighted scenarios, in which the largest chance comes out exactly.

    Failures that are too rare for so few are made commoner, and a scenario with no failure makes up
    for it. That is exact to first order in the chances.
    """
    outages = problem.outages or Outages()
    largest = max(outages.station, outages.group, outages.neighbours)
    if largest * about >= 1:
        count = round(round(largest * about) / largest)
        return Scenarios(draw_failures(problem, stations, count, [seed]), np.full(count, 1 / count))
    share = largest * about
    drawn = draw_failures(problem, stations, about if share else 0, [seed], 1 / (share or 1))
    weights = np.append(1 - share, np.full(len(drawn), share / about))
    return Scenarios(np.vstack([np.full(len(stations), True), drawn]), weights)
