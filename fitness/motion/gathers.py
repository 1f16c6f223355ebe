"""The records of many stations: plan the work, check that it fits, then run it on threads."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from fitness.machine import cache
from fitness.machine.capacity import require_memory, require_samples, require_time
from fitness.machine.threads import on_threads
from fitness.motion.records import Source, StationPartials, records
from fitness.waves.tables import GreensTraces
from fitness.waves.tiles import SMALLER_TABLES, Plan, band_costs, plan_tables
from problems.model.arrays import Floats, Indices
from problems.model.problem import Problem, Station
from problems.wording import counted

Progress = Callable[[int, int], None]

_CHUNK = 64  # stations of one task
_FEWER_RECORDS = "use fewer [fault] subfaults or ruptures, or raise [sites] spacing_km"


@dataclass(frozen=True, eq=False)
class Gather:
    """The plan for one rupture's records at some stations, made before any costly work."""

    source: Source
    positions_km: Floats
    windows: Indices  # (stations, 2): first sample and number of samples
    plan: Plan

    @property
    def rows(self) -> Indices:
        """The length of each station's record, over its three components."""
        return 3 * self.windows[:, 1]


def station_chunks(stations: range) -> list[range]:
    return [stations[at : at + _CHUNK] for at in range(0, len(stations), _CHUNK)]


def _plan_alike(sources: Sequence[Source], positions_km: Floats, spare_s: float) -> list[Gather]:
    """Plan the gathers of ruptures with one fault and one rise time, which share their tables."""
    grid = sources[0].grid
    windows = np.empty((len(sources), len(positions_km), 2), np.intp)
    used = np.zeros((len(grid.depth_groups), 0), bool)
    for chunk in station_chunks(range(len(positions_km))):
        distance_km = np.abs(sources[0].paths(positions_km[chunk]))
        for source, own in zip(sources, windows, strict=True):
            require_samples(source.end_s(distance_km).max(), grid.interval_s)
            own[chunk] = source.window(distance_km)
        # Both sides of a tile's edge, should the look-up round the other way.
        tiles = grid.tile(np.multiply.outer([1 - 1e-9, 1 + 1e-9], distance_km))
        if tiles.max() >= used.shape[1]:
            used = np.pad(used, [(0, 0), (0, tiles.max() + 1 - used.shape[1])])
        used[grid.depth_places[0], tiles] = True

    def duration_s(distance_km: Floats) -> Floats:
        return np.max([source.duration_s(distance_km) for source in sources], axis=0) + spare_s

    plan = plan_tables(grid, sources[0].rupture.rise_time_s, used, duration_s)
    return [Gather(s, positions_km, own, plan) for s, own in zip(sources, windows, strict=True)]


def plan_gather(source: Source, positions_km: Floats, spare_s: float = 0.0) -> Gather:
    """Plan one rupture's gather. `spare_s` lengthens the tables for waves that come early."""
    return _plan_alike([source], positions_km, spare_s)[0]


def _records_s(rows: float, subfaults: int) -> float:
    return rows * subfaults * (1e-7 + 2e-10 * subfaults)


def seconds_needed(gathers: Sequence[Gather]) -> float:
    """Estimate the time that the gathers take on one core, with an empty cache."""
    rows = sum(gather.rows.sum() for gather in gathers)
    tables_s = sum(core_s for core_s, _ in band_costs(gather.plan for gather in gathers))
    return tables_s + _records_s(rows, len(gathers[0].source.problem.fault.subfaults))


def plan_gathers(
    problem: Problem, stations: Sequence[Station], kept_bytes: Callable[[float], float]
) -> list[Gather]:
    """Plan one gather for each rupture, or raise `InputError` if this machine cannot run them.

    `kept_bytes(rows)` is the memory that the caller fills from records of that many rows in all.
    """
    positions_km = problem.positions_km(stations)
    sources = [Source(problem, rupture) for rupture in problem.ruptures]
    subfaults = len(problem.fault.subfaults)
    what = f"{counted(len(stations), 'site')} with {counted(subfaults, 'subfault')}"
    what += f" and {len(sources)} ruptures" * (len(sources) > 1)
    # Planning is itself slow when a request is far too large, so a few stations speak for all.
    some_km = positions_km[:: len(stations) // _CHUNK + 1]
    rows = sum(3.0 * s.window(np.abs(s.paths(some_km)))[:, 1].sum() for s in sources)
    rows *= len(stations) / max(len(some_km), 1)
    require_memory(kept_bytes(rows), what, _FEWER_RECORDS)
    require_time(_records_s(rows, subfaults), what, _FEWER_RECORDS)

    planned: dict[Source, Gather] = {}
    for rise_time_s in {source.rupture.rise_time_s for source in sources}:
        alike = [source for source in sources if source.rupture.rise_time_s == rise_time_s]
        planned |= dict(zip(alike, _plan_alike(alike, positions_km, 0.0), strict=True))
    gathers = [planned[source] for source in sources]
    table_bytes: float = max(gather.plan.table_bytes for gather in gathers)
    costs = band_costs([gather.plan for gather in gathers])
    require_time(sum(core_s for core_s, _ in costs), "the Green's functions", SMALLER_TABLES)
    table_bytes += max((size for _, size in costs), default=0)
    advice = SMALLER_TABLES if table_bytes > kept_bytes(rows) else _FEWER_RECORDS
    require_memory(table_bytes + kept_bytes(rows), what, advice)
    return gathers


def run_gathers(
    gathers: Sequence[Gather],
    visit: Callable[[int, int, StationPartials], None],
    *,
    jobs: int = 1,
    progress: Progress | None = None,
    chunks: Sequence[range] = (),
) -> None:
    """Call `visit(gather, station, record)` for every record.

    The stations of each chunk come in order; the chunks do only if `jobs` is 1.
    """
    chunks = chunks or station_chunks(range(len(gathers[0].windows)))

    def visit_all(plan: Plan, tables: GreensTraces, stations: range) -> None:
        # Station by station, since its ruptures read the same parts of the tables.
        alike = {
            index: records(
                gather.source, tables, gather.positions_km[stations], gather.windows[stations]
            )
            for index, gather in enumerate(gathers)
            if gather.plan is plan
        }
        for station in stations:
            for index, waiting in alike.items():
                visit(index, station, next(waiting))

    def run(plan: Plan) -> Iterator[None]:
        tables = GreensTraces(plan)
        yield from on_threads(tables.tasks(), jobs)
        cache.trim()
        yield from on_threads([partial(visit_all, plan, tables, chunk) for chunk in chunks], jobs)

    plans = dict.fromkeys(gather.plan for gather in gathers)
    total = sum(len(plan.batches) + len(chunks) for plan in plans)
    steps = (step for plan in plans for step in run(plan))
    # One BLAS thread even when serial: its sums then have one order, whatever `jobs` is.
    with threadpool_limits(1, "blas"):
        for done, _ in enumerate(steps, 1):
            if progress:
                progress(done, total)
