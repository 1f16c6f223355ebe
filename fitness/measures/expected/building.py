"""The stations' blocks for the expected error, from the cache or computed in parallel."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from fitness.machine import cache
from fitness.machine.capacity import require_memory, require_time
from fitness.machine.threads import on_threads
from fitness.measures.blocks import FactoredBlocks
from fitness.measures.expected.paths import Propagation
from fitness.measures.expected.reuse import BlockStore
from fitness.measures.expected.scales import within_range
from fitness.measures.expected.together import JointJacobians
from fitness.measures.expected.unknowns import (
    MODES,
    Linearization,
    RuptureModel,
    linearization_type,
    numerics,
    prior,
)
from fitness.measures.expected.weights import Weights, fewest_rows
from fitness.measures.neighbours import Neighbours, Rivals, Together
from fitness.motion.gathers import Progress
from problems.model.arrays import Floats, Singles
from problems.model.problem import Problem, Station
from problems.wording import counted

RANK_TOLERANCE = 1e-4  # of the prior's information; it leaves errors up to 0.1 % too large
_BATCH = 16  # stations
_USUAL_ROWS = 40  # the typical number of rows in a station's Jacobian
_SMALLER = "use fewer [fault] subfaults or ruptures, or raise [sites] spacing_km"

Members = list[tuple[int, int]]  # a batch's member, and the station that stands there


def _batches(problem: Problem, positions_km: Floats) -> list[tuple[Floats, Members]]:
    """Group the positions within range into batches, each with the stations that it serves.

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
    keep: Callable[[int, list[int], Linearization], None],
    progress: Progress | None = None,
) -> None:
    """Linearize the record of each station within range, for each rupture.

    The results are passed in batches to `keep(rupture, stations, linearizations)`.
    """
    batches, kind = _batches(propagation.problem, positions_km), linearization_type(propagation)
    models = [RuptureModel(propagation, rupture) for rupture in propagation.problem.ruptures]

    own = set(map(tuple, propagation.problem.positions_km(propagation.problem.stations).tolist()))

    def worth_storing(batch_km: Floats) -> bool:
        """Tell whether to cache a batch.

        Thousands of candidate sites are not cached, since they would evict the Green's functions.
        """
        return len(positions_km) < len(own) + 10 * _BATCH or tuple(batch_km[0]) in own

    def fill(batch_km: Floats, members: Members, computing: bool) -> bool:
        linear, paths = np.empty(len(batch_km), kind), None
        for rupture, model in enumerate(models):
            name = cache.key(model.key, batch_km)
            if not cache.load(name, linear):
                if not computing:
                    return False
                # Pad the batch, since BLAS rounds differently in products of another size.
                paths = paths or propagation.paths(np.resize(batch_km, (_BATCH, 2)))
                linear = model.linearize(paths)[: len(batch_km)]
                if worth_storing(batch_km):
                    cache.store(name, linear)
            keep(rupture, [station for _, station in members], linear[[at for at, _ in members]])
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
    rivals: Rivals = None,
) -> FactoredBlocks:
    """Return every station's block for every rupture, from the cache if it is there.

    `progress(done, total)` counts steps of work. `rivals` is as for `Neighbours.of`.
    """
    if (blocks := stored_blocks(problem, stations, rivals)) is None:
        blocks = compute_blocks(problem, stations, jobs, progress, rivals)
        store_blocks(problem, stations, blocks)
        cache.trim()
    return blocks


def compute_blocks(
    problem: Problem,
    stations: Sequence[Station],
    jobs: int = 1,
    progress: Progress | None = None,
    rivals: Rivals = None,
) -> FactoredBlocks:
    """Compute each station's block as if it stood alone, and keep what neighbours need jointly.

    The farther a site is from the fault, the fewer rows it keeps, and out of range none.
    """
    propagation = Propagation(problem, jobs)
    positions_km = problem.positions_km(stations)
    near = int(within_range(problem, positions_km).sum())
    _require_room(propagation, near, len(prior(propagation).normal))
    joint = _empty_joint(propagation, stations, rivals)
    unknowns = len(joint.prior_sd)
    # Only the pages that get written take memory.
    most_rows = len(problem.ruptures) * near * 6 * len(propagation.frequencies_hz)
    rows = np.empty((most_rows, unknowns), np.float32)
    filled = 0
    filling = threading.Lock()

    def place(rupture: int, station: int, factor: Singles) -> None:
        nonlocal filled
        with filling:
            joint.spans[rupture, station] = filled, (filled := filled + len(factor))
        rows[slice(*joint.spans[rupture, station])] = factor

    missing = np.full(len(stations), True)
    unlinearized = () if _load_neighbours(joint) else joint.columns
    for station, factors in _store(propagation).known(stations):
        if station not in unlinearized:
            missing[station] = False
            for rupture, factor in enumerate(factors):
                place(rupture, station, factor)
    numbers = np.flatnonzero(missing)

    def keep(rupture: int, batch: list[int], linears: Linearization) -> None:
        own = numbers[batch].tolist()
        jacobians = joint.weights.jacobians(linears, [joint.instruments[at] for at in own])
        factors = fewest_rows(jacobians, joint.prior_sd, RANK_TOLERANCE)
        for station, factor, linear in zip(own, factors, linears, strict=True):
            place(rupture, station, factor)
            if station in joint.columns:
                joint.linearizations[rupture, joint.columns[station]] = linear

    linearize(propagation, positions_km[missing], keep, progress)
    rows.resize((filled, unknowns), refcheck=False)
    return _blocks(propagation, replace(joint, rows=rows))


def _empty_joint(
    propagation: Propagation, stations: Sequence[Station], rivals: Rivals
) -> JointJacobians:
    """Make room for the linearizations of stations that have a neighbour, one for each spot."""
    problem = propagation.problem
    neighbours = Neighbours.of(stations, rivals)
    spots: dict[tuple[float, float], int] = {}
    columns = {
        at: spots.setdefault((stations[at].latitude, stations[at].longitude), len(spots))
        for at in sorted(neighbours.links)
    }
    prior_sd = np.sqrt(np.linalg.inv(prior(propagation).normal).diagonal()).astype(np.float32)
    existing = set(problem.stations)
    return JointJacobians(
        _model_key(problem),
        frozenset(at for at in columns if stations[at] in existing),
        neighbours,
        [problem.instrument(station) for station in stations],
        np.zeros((len(problem.ruptures), len(spots)), linearization_type(propagation)),
        columns,
        Weights(problem),
        prior_sd,
        rows=np.empty((0, len(prior_sd)), np.float32),
        spans=np.zeros((len(problem.ruptures), len(stations), 2), np.intp),
    )


def _blocks(propagation: Propagation, joint: JointJacobians) -> FactoredBlocks:
    together = Together(joint.neighbours, joint) if joint.columns else None
    return FactoredBlocks(joint.rows, joint.spans, prior=prior(propagation), together=together)


def _model_key(problem: Problem) -> str:
    waves = problem.fault, problem.ruptures, problem.layers
    # The spacing of new stations only limits a search.
    uncertainty = replace(problem.uncertainty, decorrelation_km=None)
    return cache.key(*waves, uncertainty, RANK_TOLERANCE, numerics())


def _store(propagation: Propagation) -> BlockStore:
    problem = propagation.problem
    return BlockStore(problem, _model_key(problem), len(prior(propagation).normal))


def _neighbours_key(joint: JointJacobians) -> str:
    return cache.key(joint.model_key, joint.neighbours.positions_km[list(joint.columns)])


def _load_neighbours(joint: JointJacobians) -> bool:
    """Fill in the neighbours' linearizations from the cache, and tell whether they were there."""
    linearizations = joint.linearizations.ravel()
    if joint.columns and not cache.load(_neighbours_key(joint), linearizations):
        linearizations.view(np.uint8)[:] = 0
        return False
    return True


def stored_blocks(
    problem: Problem, stations: Sequence[Station], rivals: Rivals = None
) -> FactoredBlocks | None:
    propagation = Propagation(problem)
    if not stations or (stored := _store(propagation).whole(stations)) is None:
        return None
    joint = _empty_joint(propagation, stations, rivals)
    if not _load_neighbours(joint):
        return None
    return _blocks(propagation, replace(joint, spans=stored[0], rows=stored[1]))


def store_blocks(problem: Problem, stations: Sequence[Station], blocks: FactoredBlocks) -> None:
    if blocks.together and isinstance(joint := blocks.together.jacobian, JointJacobians):
        cache.store(_neighbours_key(joint), joint.linearizations.ravel())
    if stations:
        store = BlockStore(problem, _model_key(problem), blocks.unknowns)
        store.store(stations, blocks.spans, blocks.rows)


def needed_bytes(problem: Problem, stations: Sequence[Station]) -> float:
    """Estimate the memory that these stations' blocks need."""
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
