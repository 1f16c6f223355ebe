"""The stations' blocks for the expected error, from the cache or computed in parallel."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from fitness.machine import cache
from fitness.machine.capacity import require_memory, require_time
from fitness.machine.threads import on_threads
from fitness.measures.assembly import empty_blocks, put_jacobian
from fitness.measures.blocks import Blocks
from fitness.measures.expected.paths import Propagation
from fitness.measures.expected.unknowns import MODES, RuptureModel, prior
from fitness.motion.gathers import Progress
from problems.model.arrays import Floats
from problems.model.problem import Problem, Station
from problems.wording import counted

_BATCH = 16  # stations
_SMALLER = "use fewer [fault] subfaults or ruptures, or raise [sites] spacing_km"


def _batches(problem: Problem, positions_km: Floats) -> list[tuple[Floats, list[tuple[int, int]]]]:
    """Each batch's positions, and (its member, the station) for those that were asked for.

    The problem's own stations always form the same batches, so that all layouts share their cache.
    """
    own = dict.fromkeys(map(tuple, problem.positions_km(problem.stations).tolist()))
    asked = list(map(tuple, positions_km.tolist()))
    groups = list(own), [place for place in dict.fromkeys(asked) if place not in own]
    batches = [some[at : at + _BATCH] for some in groups for at in range(0, len(some), _BATCH)]
    slots = {place: (n, at) for n, batch in enumerate(batches) for at, place in enumerate(batch)}
    members: dict[int, list[tuple[int, int]]] = {}
    for station, (batch, member) in enumerate(slots[place] for place in asked):
        members.setdefault(batch, []).append((member, station))
    return [(np.array(batches[batch]), wanted) for batch, wanted in members.items()]


def build_expected(
    problem: Problem,
    stations: Sequence[Station],
    *,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Blocks:
    """Every station's block for every rupture. `progress(done, total)` counts steps of work."""
    batches = _batches(problem, problem.positions_km(stations))
    everywhere_km = np.vstack([np.empty((0, 2)), *(km for km, _ in batches)])
    propagation = Propagation(problem, everywhere_km, jobs)
    known = prior(propagation)
    rows, unknowns = 6 * len(propagation.frequencies_hz), len(known.normal)
    _require_room(propagation, len(stations), rows * unknowns)
    models = [RuptureModel(propagation, rupture) for rupture in problem.ruptures]
    blocks = empty_blocks(np.full((len(models), len(stations)), rows), unknowns, known)

    def fill(positions_km: Floats, asked: list[tuple[int, int]], computing: bool) -> bool:
        jacobians, paths = np.empty((len(positions_km), rows, unknowns), np.float32), None
        for rupture, model in enumerate(models):
            name = cache.key(model.key, positions_km)
            if not cache.load(name, jacobians):
                if not computing:
                    return False
                paths = paths or propagation.paths(positions_km)
                linear = model.linearize(paths)
                jacobians[:] = linear.whitened(linear.columns_m)
                cache.store(name, jacobians)
            for member, station in asked:
                put_jacobian(blocks, rupture, station, jacobians[member])
        return True

    # One BLAS thread: its sums then have one order, whatever `jobs` is.
    with threadpool_limits(1, "blas"):
        if missing := [batch for batch in batches if not fill(*batch, computing=False)]:
            stages: list[list[Callable[[], Any]]] = [
                [lambda: propagation.transfers],
                [model.modes for model in models],
                [partial(fill, *batch, computing=True) for batch in missing],
            ]
            steps = (step for stage in stages for step in on_threads(stage, jobs))
            for done, _ in enumerate(steps, 1):
                if progress:
                    progress(done, sum(map(len, stages)))
            cache.trim()
    return blocks


def _require_room(propagation: Propagation, stations: int, jacobian_size: int) -> None:
    ruptures, points = len(propagation.problem.ruptures), len(propagation.points.moments)
    what = f"the expected error's {counted(stations, 'site')} and {counted(ruptures, 'rupture')}"
    model_bytes = len(propagation.frequencies_hz) * points * (8 * points + 32 * MODES)
    require_memory(ruptures * (4.0 * stations * jacobian_size + model_bytes), what, _SMALLER)
    require_time(ruptures * (stations + 500) * 1e-8 * points * (points + 1000), what, _SMALLER)
