"""A layout's sigma, coherent error and moment sensitivity, from one pass over its records.

The stations' terms are summed as they come, and are not kept.
"""

from collections.abc import Sequence
from itertools import accumulate
from math import prod
from typing import NamedTuple

import numpy as np

from fitness.machine import cache
from fitness.measures.coherent import coherent_error, station_terms, term_count, unpacked
from fitness.measures.indicators import moment_sensitivity
from fitness.measures.sigma import moment_sigma
from fitness.motion.gathers import plan_gathers, run_gathers, station_chunks
from fitness.motion.records import StationPartials
from problems.model.arrays import Floats
from problems.model.problem import Problem, Station


class FromRecords(NamedTuple):
    sigma: Floats  # (ruptures, subfaults)
    coherent: Floats  # (ruptures, subfaults)
    moment_sensitivity: Floats  # (ruptures, stations)


def from_records(problem: Problem, stations: Sequence[Station], jobs: int) -> FromRecords:
    subfaults = len(problem.fault.subfaults)
    # The problem's own stations are summed separately, so layouts that add to them reuse the sum.
    own = set(problem.stations)
    is_own = np.array([station in own for station in stations], bool)
    groups = np.flatnonzero(is_own), np.flatnonzero(~is_own)
    sensitivity = np.empty((len(problem.ruptures), len(stations)))
    terms = np.zeros((len(problem.ruptures), term_count(2 * subfaults)))
    found = _sums(problem, [[stations[at] for at in group.tolist()] for group in groups], jobs)
    for group, sums in zip(groups, found, strict=True):
        sensitivity[:, group] = sums[:, : len(group)]
        terms += sums[:, len(group) :]
    return FromRecords(
        np.array([moment_sigma(unpacked(each, 2 * subfaults)[0], subfaults) for each in terms]),
        np.array([coherent_error(each, 2 * subfaults) for each in terms]),
        sensitivity,
    )


def _sums(problem: Problem, groups: Sequence[Sequence[Station]], jobs: int) -> list[Floats]:
    """Return each group's sums, from the cache if they are there.

    Each rupture has a row: every station's moment sensitivity, then the stations' summed terms.
    """
    waves = problem.fault, problem.ruptures, problem.layers, problem.interval_s, problem.errors
    size = term_count(2 * len(problem.fault.subfaults))
    found = [np.zeros((len(problem.ruptures), len(group) + size)) for group in groups]
    missing = []
    for group, sums in zip(groups, found, strict=True):
        gnss = [problem.instrument(station).is_gnss for station in group]
        name = cache.key(*waves, problem.positions_km(group), gnss)
        if group and not cache.load(name, sums):
            missing.append((name, group, sums))
    if missing:
        computed = _computed_sums(problem, [group for _, group, _ in missing], jobs)
        for (name, _, sums), values in zip(missing, computed, strict=True):
            sums[:] = values
            cache.store(name, sums)
    return found


def _computed_sums(
    problem: Problem, groups: Sequence[Sequence[Station]], jobs: int
) -> list[Floats]:
    """Compute the arrays that `_sums` returns.

    Each chunk is summed alone, so results are bit-identical whatever `jobs` and the other groups.
    """
    stations = [station for group in groups for station in group]
    ends = accumulate(map(len, groups))
    spans = [range(end - len(group), end) for group, end in zip(groups, ends, strict=True)]
    chunks = [chunk for span in spans for chunk in station_chunks(span)]
    chunk_of = np.repeat(range(len(chunks)), [*map(len, chunks)])
    shape = len(problem.ruptures), len(chunks), term_count(2 * len(problem.fault.subfaults))
    gathers = plan_gathers(problem, stations, lambda _: 8.0 * prod(shape))
    sensitivity, terms = np.empty((shape[0], len(stations))), np.zeros(shape)

    def add(rupture: int, station: int, record: StationPartials) -> None:
        sensitivity[rupture, station] = moment_sensitivity(record, problem.fault.subfaults.slip_m)
        if not problem.instrument(stations[station]).is_gnss:
            terms[rupture, chunk_of[station]] += station_terms(record)

    run_gathers(gathers, add, jobs=jobs, chunks=chunks)
    return [
        np.hstack([sensitivity[:, span], terms[:, np.unique(chunk_of[span])].sum(axis=1)])
        for span in spans
    ]
