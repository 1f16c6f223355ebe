"""The records of many stations: plan the work, check that it fits, then run it on threads."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from fitness.machine import cache
from fitness.machine.capacity import require_memory, require_samples, require_time
from fitness.motion.records import Record, Source, record
from fitness.waves.tables import SMALLER_TABLES, Plan, Tables, band_costs, plan_tables
from problems.model.arrays import Floats, Indices
from problems.model.problem import Problem, Station
from problems.wording import counted

Progress = Callable[[int, int], None]
Step = Callable[[], None]

_STATIONS_PER_TASK = 64
_FEWER_RECORDS = "use fewer [fault] subfaults or ruptures, or raise [sites] spacing_km"


@dataclass(frozen=True, eq=False)
class Gather:
    """One rupture at some stations, before anything dear is computed."""

    source: Source
    positions_km: Floats
    windows: Indices  # (stations, 2): first sample and number of samples
    plan: Plan

    @property
    def rows(self) -> Indices:
        """The length of each station's record, over its three components."""
        return 3 * self.windows[:, 1]


def _chunks(count: int) -> list[range]:
    step = _STATIONS_PER_TASK
    return [range(first, min(first + step, count)) for first in range(0, count, step)]


def plan_gather(source: Source, positions_km: Floats, spare_s: float = 0.0) -> Gather:
    """`spare_s` lengthens the tables, for records whose waves come early."""
    grid = source.grid
    windows = np.empty((len(positions_km), 2), np.intp)
    used = np.zeros((len(grid.depth_km), 0), bool)
    for chunk in _chunks(len(positions_km)):
        distance_km = np.abs(source.paths(positions_km[chunk]))
        require_samples(source.end_s(distance_km).max(), grid.interval_s)
        windows[chunk] = source.window(distance_km)
        # Both sides of a tile's edge, should the look-up round the other way.
        tiles = grid.tile(np.multiply.outer([1 - 1e-9, 1 + 1e-9], distance_km))
        if tiles.max() >= used.shape[1]:
            used = np.pad(used, [(0, 0), (0, tiles.max() + 1 - used.shape[1])])
        used[np.arange(len(used)), tiles] = True
    plan = plan_tables(
        grid, source.rupture.rise_time_s, used, lambda km: source.duration_s(km) + spare_s
    )
    return Gather(source, positions_km, windows, plan)


def plan_gathers(
    problem: Problem, stations: Sequence[Station], kept_bytes: Callable[[float], float]
) -> list[Gather]:
    """One gather for each rupture, or `InputError` if they are too much for this machine.

    `kept_bytes(rows)` is the memory that the caller fills from records of that many rows in all.
    """
    positions_km = problem.positions_km(stations)
    sources = [Source(problem, rupture) for rupture in problem.ruptures]
    subfaults = len(problem.fault.subfaults)
    what = f"{counted(len(stations), 'site')} with {counted(subfaults, 'subfault')}"
    what += f" and {len(sources)} ruptures" * (len(sources) > 1)
    # Planning is itself slow when a request is far too large, so a few stations speak for all.
    some_km = positions_km[:: len(stations) // _STATIONS_PER_TASK + 1]
    rows = sum(3.0 * s.window(np.abs(s.paths(some_km)))[:, 1].sum() for s in sources)
    rows *= len(stations) / max(len(some_km), 1)
    require_memory(kept_bytes(rows), what, _FEWER_RECORDS)
    require_time(rows * subfaults * (1e-7 + 2e-10 * subfaults), what, _FEWER_RECORDS)

    gathers = [plan_gather(source, positions_km) for source in sources]
    table_bytes = 4.0 * max(gather.plan.offsets[-1] for gather in gathers)
    costs = band_costs([gather.plan for gather in gathers])
    require_time(sum(core_s for core_s, _ in costs), "the Green's functions", SMALLER_TABLES)
    table_bytes += max((size for _, size in costs), default=0)
    advice = SMALLER_TABLES if table_bytes > kept_bytes(rows) else _FEWER_RECORDS
    require_memory(table_bytes + kept_bytes(rows), what, advice)
    return gathers


def _finish(tasks: Sequence[Step], jobs: int) -> Iterator[None]:
    """Run the tasks, and yield as each ends."""
    if jobs == 1 or len(tasks) < 2:
        return (task() for task in tasks)
    from joblib import Parallel, delayed

    threads = Parallel(jobs, backend="threading", return_as="generator_unordered")
    return threads(delayed(task)() for task in tasks)


def run_gathers(
    gathers: Sequence[Gather],
    visit: Callable[[int, int, Record], None],
    *,
    jobs: int = 1,
    progress: Progress | None = None,
) -> None:
    """Call `visit(gather, station, record)` for every record: in order only if `jobs` is 1."""

    def visit_all(index: int, tables: Tables, stations: range) -> None:
        gather = gathers[index]
        for station in stations:
            position_km, window = gather.positions_km[station], gather.windows[station]
            visit(index, station, record(gather.source, tables, position_km, window))

    def run(index: int) -> Iterator[None]:
        tables = Tables(gathers[index].plan)
        yield from _finish(tables.tasks(), jobs)
        cache.trim()
        chunks = _chunks(len(gathers[index].windows))
        yield from _finish([partial(visit_all, index, tables, chunk) for chunk in chunks], jobs)

    total = sum(len(s.plan.batches) + len(_chunks(len(s.windows))) for s in gathers)
    steps = (step for index in range(len(gathers)) for step in run(index))
    # One BLAS thread even when serial: its sums then have one order, whatever `jobs` is.
    with threadpool_limits(1, "blas"):
        for done, _ in enumerate(steps, 1):
            if progress:
                progress(done, total)
