"""The stations' blocks for the expected error, from the cache or computed in parallel."""

import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from fitness.machine import cache
from fitness.machine.capacity import require_memory, require_time
from fitness.machine.threads import on_threads
from fitness.measures.blocks import FactoredBlocks
from fitness.measures.expected.paths import Propagation
from fitness.measures.expected.scales import within_range
from fitness.measures.expected.unknowns import (
    MODES,
    Linearization,
    RuptureModel,
    linearization_type,
    numerics,
    prior,
)
from fitness.measures.expected.weights import Weights, places
from fitness.motion.gathers import Progress
from problems.model.arrays import Floats, Indices, Singles
from problems.model.problem import Problem, Station
from problems.wording import counted

RANK_TOLERANCE = 1e-4  # of the prior's information; it leaves errors up to 0.1 % too large
_MOST_IN_SINGLES = 30.0  # times the prior's; more would round by over a tenth of the tolerance
_BATCH = 16  # stations
_USUAL_ROWS = 40  # of a block
_SMALLER = "use fewer [fault] subfaults or ruptures, or raise [sites] spacing_km"

Members = list[tuple[int, int]]  # a batch's member, and the station that stands there


def _batches(problem: Problem, positions_km: Floats) -> list[tuple[Floats, Members]]:
    """Of the positions within range.

    The problem's own stations always form the same batches, so that all layouts share their cache.
    """
    own_km = problem.positions_km(problem.stations)
    own = dict.fromkeys(map(tuple, own_km[within_range(problem, own_km)].tolist()))
    near = np.flatnonzero(within_range(problem, positions_km))
    asked = list(map(tuple, positions_km[near].tolist()))
    groups = list(own), [place for place in dict.fromkeys(asked) if place not in own]
    batches = [some[at : at + _BATCH] for some in groups for at in range(0, len(some), _BATCH)]
    slots = {place: (n, at) for n, batch in enumerate(batches) for at, place in enumerate(batch)}
    members: dict[int, Members] = {}
    for station, place in zip(near.tolist(), asked, strict=True):
        batch, member = slots[place]
        members.setdefault(batch, []).append((member, station))
    return [(np.array(batches[batch]), wanted) for batch, wanted in members.items()]


def linearize(
    propagation: Propagation,
    positions_km: Floats,
    keep: Callable[[int, int, Linearization], None],
    progress: Progress | None = None,
) -> None:
    """Calls `keep(rupture, station, linearization)` for the stations within range."""
    batches, kind = _batches(propagation.problem, positions_km), linearization_type(propagation)
    models = [RuptureModel(propagation, rupture) for rupture in propagation.problem.ruptures]

    own = set(map(tuple, propagation.problem.positions_km(propagation.problem.stations).tolist()))

    def worth_storing(batch_km: Floats) -> bool:
        """Thousands of candidate sites would displace the Green's functions."""
        return len(positions_km) < len(own) + 10 * _BATCH or tuple(batch_km[0]) in own

    def fill(batch_km: Floats, members: Members, computing: bool) -> bool:
        linear, paths = np.empty(len(batch_km), kind), None
        for rupture, model in enumerate(models):
            name = cache.key(model.key, batch_km)
            if not cache.load(name, linear):
                if not computing:
                    return False
                # Filled up, since BLAS rounds differently in products of another size.
                paths = paths or propagation.paths(np.resize(batch_km, (_BATCH, 2)))
                linear = model.linearize(paths)[: len(batch_km)]
                if worth_storing(batch_km):
                    cache.store(name, linear)
            for member, station in members:
                keep(rupture, station, linear[member])
        return True

    # One BLAS thread: its sums then have one order, whatever `jobs` is.
    with threadpool_limits(1, "blas"):
        if missing := [batch for batch in batches if not fill(*batch, computing=False)]:
            stages: list[list[Callable[[], Any]]] = [
                [lambda: propagation.reach(np.vstack([km for km, _ in missing]))],
                [model.modes for model in models],
                [partial(fill, *batch, computing=True) for batch in missing],
            ]
            steps = (step for stage in stages for step in on_threads(stage, propagation.jobs))
            for done, _ in enumerate(steps, 1):
                if progress:
                    progress(done, sum(map(len, stages)))


def build_expected(
    problem: Problem,
    stations: Sequence[Station],
    *,
    jobs: int = 1,
    progress: Progress | None = None,
) -> FactoredBlocks:
    """Every station's block for every rupture. `progress(done, total)` counts steps of work."""
    if (blocks := stored_blocks(problem, stations)) is None:
        blocks = compute_blocks(problem, stations, jobs, progress)
        store_blocks(problem, stations, blocks)
        cache.trim()
    return blocks


def compute_blocks(
    problem: Problem, stations: Sequence[Station], jobs: int = 1, progress: Progress | None = None
) -> FactoredBlocks:
    """The farther a site is from the fault, the fewer rows it keeps, and out of range none.

    A station at the place of earlier ones has the block that it adds to theirs. But candidates
    of one code are choices for one site, and each has its whole block.
    """
    propagation, weights = Propagation(problem, jobs), Weights(problem)
    positions_km, instruments = problem.positions_km(stations), [*map(problem.instrument, stations)]
    known = prior(propagation)
    firsts, beside = places(positions_km), []
    near = int(within_range(problem, positions_km[firsts]).sum())
    _require_room(propagation, near, len(known.normal))
    standing: dict[int, dict[str | int, int]] = {}
    for at, owner in enumerate(_owners(problem, stations)):
        there = standing.setdefault(firsts[at], {})
        beside.append([instruments[other] for name, other in there.items() if name != owner])
        there.setdefault(owner, at)

    prior_sd = np.sqrt(np.linalg.inv(known.normal).diagonal()).astype(np.float32)
    # Only the pages that get written take memory.
    most_rows = len(problem.ruptures) * near * 6 * len(propagation.frequencies_hz)
    rows, spans = np.empty((most_rows, len(prior_sd)), np.float32), _no_spans(problem, stations)
    filled, filling = 0, threading.Lock()

    def keep(rupture: int, station: int, linear: Linearization) -> None:
        nonlocal filled
        jacobian = weights.jacobian(linear, instruments[station], beside[station])
        factor = _fewest_rows(jacobian, prior_sd)
        with filling:
            spans[rupture, station] = filled, (filled := filled + len(factor))
        rows[slice(*spans[rupture, station])] = factor

    linearize(propagation, positions_km[firsts], keep, progress)
    rows.resize((filled, len(prior_sd)), refcheck=False)
    return FactoredBlocks(rows, spans, prior=known)


def _no_spans(problem: Problem, stations: Sequence[Station]) -> Indices:
    return np.zeros((len(problem.ruptures), len(stations), 2), np.intp)


def _owners(problem: Problem, stations: Sequence[Station]) -> list[str | int]:
    """A candidate's code, and for any other station its own number."""
    sites = set(problem.sites)
    return [station.code if station in sites else at for at, station in enumerate(stations)]


def _fewest_rows(jacobian: Singles, prior_sd: Singles) -> Singles:
    """With the same square. Pivoted Cholesky stops where the rest is small beside the prior."""
    from scipy.linalg import lapack

    scaled = jacobian * prior_sd
    square, pivoted = scaled.T @ scaled, lapack.spstrf
    if square.diagonal().max() > _MOST_IN_SINGLES:
        square, pivoted = scaled.T.astype(float) @ scaled, lapack.dpstrf
    upper, pivots, rank, _ = pivoted(square.T, tol=RANK_TOLERANCE, overwrite_a=True)
    return (np.triu(upper[:rank])[:, np.argsort(pivots)] / prior_sd).astype(np.float32)


def _names(problem: Problem, stations: Sequence[Station]) -> list[str]:
    waves = problem.fault, problem.ruptures, problem.layers, problem.uncertainty
    sensors = [(one.latitude, one.longitude, one.instrument) for one in stations]
    whole = cache.key(
        *waves, problem.instruments, sensors, _owners(problem, stations), RANK_TOLERANCE, numerics()
    )
    return [cache.key(whole, part) for part in ("spans", "rows")]


def stored_blocks(problem: Problem, stations: Sequence[Station]) -> FactoredBlocks | None:
    of_spans, of_rows = _names(problem, stations)
    spans = _no_spans(problem, stations)
    if not (stations and cache.load(of_spans, spans)):
        return None
    known = prior(Propagation(problem))
    rows = np.empty((spans.max(), len(known.normal)), np.float32)
    return FactoredBlocks(rows, spans, prior=known) if cache.load(of_rows, rows.ravel()) else None


def store_blocks(problem: Problem, stations: Sequence[Station], blocks: FactoredBlocks) -> None:
    of_spans, of_rows = _names(problem, stations)
    cache.store(of_rows, blocks.rows.ravel())
    cache.store(of_spans, blocks.spans.ravel())


def needed_bytes(problem: Problem, stations: Sequence[Station]) -> float:
    """Roughly, for the blocks."""
    near = within_range(problem, problem.positions_km(stations)).sum()
    unknowns = MODES + 40 + len(problem.fault.subfaults)
    return 4.0 * len(problem.ruptures) * near * _USUAL_ROWS * unknowns


def _require_room(propagation: Propagation, stations: int, unknowns: int) -> None:
    ruptures, points = len(propagation.problem.ruptures), len(propagation.slip.points)
    what = f"the expected error's {counted(stations, 'site')} and {counted(ruptures, 'rupture')}"
    model_bytes = len(propagation.frequencies_hz) * points * (8 * points + 32 * MODES)
    blocks_bytes = 8.0 * stations * _USUAL_ROWS * unknowns  # near a fault, sites have twice as many
    require_memory(ruptures * (blocks_bytes + model_bytes), what, _SMALLER)
    require_time(ruptures * (stations + 500) * 1e-8 * points * (points + 1000), what, _SMALLER)
