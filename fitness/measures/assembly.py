"""Assembly of each station's block, J'J, for sigma, the published measure."""

from collections.abc import Sequence

import numpy as np

from fitness.machine import cache
from fitness.measures.blocks import Blocks, FactoredBlocks, PackedBlocks, spans_of, triangle
from fitness.motion.gathers import Gather, Progress, plan_gathers, run_gathers
from fitness.motion.records import StationPartials
from problems.model.arrays import Floats, Indices
from problems.model.problem import Problem, Station

PACKED_LIMIT_BYTES = 2**30  # above this, blocks take whichever form is smaller


def packed_product(columns: Floats) -> Floats:
    """Return the lower triangle of `columns' columns`, packed row by row."""
    return (columns.T @ columns)[triangle(columns.shape[1])]


def _packed_bytes(blocks: int, unknowns: int) -> int:
    return 4 * blocks * unknowns * (unknowns + 1)


def _empty_blocks(rows: Indices, unknowns: int) -> Blocks:
    """Allocate blocks for Jacobians whose numbers of rows are `rows`, (ruptures, stations)."""
    if _packed_bytes(rows.size, unknowns) <= max(PACKED_LIMIT_BYTES, 4 * rows.sum() * unknowns):
        return PackedBlocks(np.zeros((*rows.shape, unknowns * (unknowns + 1) // 2)))
    return FactoredBlocks(np.zeros((rows.sum(), unknowns), np.float32), spans_of(rows))


def _cache_key(problem: Problem, gathers: Sequence[Gather], *form: object) -> str:
    ruptures = [(s.source.onsets_s.tolist(), s.source.rupture.rise_time_s) for s in gathers]
    return cache.key(
        *form,
        problem.layers,
        problem.interval_s,
        problem.errors,
        ruptures,
        *vars(problem.fault.subfaults).values(),
        gathers[0].positions_km,
    )


def build_blocks(
    problem: Problem,
    stations: Sequence[Station],
    *,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Blocks:
    """Return every station's block for every rupture, from the cache if it is there.

    `progress(done, total)` counts steps of work. A block is bit-identical whatever `jobs`, the
    other stations and the state of the cache.
    """
    unknowns = 2 * len(problem.fault.subfaults)
    packed_bytes = _packed_bytes(len(problem.ruptures) * len(stations), unknowns)
    gathers = plan_gathers(problem, stations, lambda rows: min(packed_bytes, 4 * rows * unknowns))
    blocks = _empty_blocks(np.array([gather.rows for gather in gathers]), unknowns)
    values = blocks.packed if isinstance(blocks, PackedBlocks) else blocks.rows

    def keep(rupture: int, station: int, record: StationPartials) -> None:
        if gnss[station]:  # sigma, the published measure, does not use GNSS
            return
        if isinstance(blocks, PackedBlocks):
            blocks.packed[rupture, station] = packed_product(record.jacobian.astype(float))
        else:
            blocks.rows[slice(*blocks.spans[rupture, station])] = record.jacobian

    gnss = [problem.instrument(station).is_gnss for station in stations]
    name = _cache_key(problem, gathers, type(blocks).__name__, gnss)
    if values.size and not cache.load(name, values):
        run_gathers(gathers, keep, jobs=jobs, progress=progress)
        cache.store(name, values)
        cache.trim()
    elif progress:
        progress(1, 1)
    return blocks
