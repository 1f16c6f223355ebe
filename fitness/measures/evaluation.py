"""What one layout is worth."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fitness.measures.assembly import build_blocks
from fitness.measures.blocks import Blocks
from fitness.measures.coherent import coherent_error, station_terms, term_count
from fitness.measures.indicators import moment_sensitivity, time_separation_s
from fitness.measures.sigma import moment_sigma
from fitness.motion.gathers import plan_gathers, run_gathers
from fitness.motion.records import Record, Source
from problems.model.arrays import Floats, Indices
from problems.model.problem import Problem, Station


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A layout's errors, as shares of each subfault's moment; infinite if it resolves nothing.

    Made by `evaluate`. `problem.fault.grids` shapes per-subfault values into rows. Per-station
    values follow the order of `stations`; they and the coherent error are computed on first use.
    """

    problem: Problem = field(repr=False)
    stations: tuple[Station, ...] = field(repr=False)
    sigma_by_rupture: Floats  # (ruptures, subfaults)

    @property
    def worst_rupture(self) -> int:
        """The index of the rupture that holds the largest sigma."""
        return int(self.sigma_by_rupture.max(axis=1).argmax())

    @property
    def sigma(self) -> Floats:
        """(subfaults,): sigma in the worst rupture."""
        return self.sigma_by_rupture[self.worst_rupture]

    @property
    def sigma_max(self) -> float:
        """The layout's fitness: the largest sigma of any subfault in any rupture."""
        return float(self.sigma.max())

    @property
    def worst_subfault(self) -> int:
        return int(self.sigma.argmax())

    @property
    def resolvable(self) -> bool:
        """Whether the records determine every moment and onset in every rupture."""
        return bool(np.isfinite(self.sigma_max))

    @cached_property
    def time_separation_s(self) -> Floats:
        """(stations,): the least time between two arrivals, in the worst rupture."""
        source = Source(self.problem, self.problem.ruptures[self.worst_rupture])
        return time_separation_s(source, self.problem.positions_km(self.stations))

    @cached_property
    def moment_sensitivity(self) -> Floats:
        """(stations,): summed metres of record per metre of slip, in the worst rupture."""
        return self._from_records[0][self.worst_rupture]

    @cached_property
    def sigma_without(self) -> Floats:
        """(stations,): `sigma_max` of the layout that lacks each station."""
        if not self.resolvable:
            return np.full(len(self.stations), np.inf)
        blocks = build_blocks(self.problem, self.stations)
        everyone = np.arange(len(blocks))
        return np.array(_each_left_out(blocks, everyone, blocks.normal(everyone[:0])))

    @cached_property
    def coherent_by_rupture(self) -> Floats:
        """(ruptures, subfaults): the error with one error per angle and one shift per station."""
        return self._from_records[1]

    @cached_property
    def coherent_max(self) -> float:
        return float(self.coherent_by_rupture.max())

    @cached_property
    def _from_records(self) -> tuple[Floats, Floats]:
        """Moment sensitivities and coherent errors, which share one pass over the records."""
        ruptures, subfaults = self.sigma_by_rupture.shape
        size = term_count(2 * subfaults)
        gathers = plan_gathers(self.problem, self.stations, lambda rows: 8.0 * ruptures * size)
        sensitivity, terms = np.empty((ruptures, len(self.stations))), np.zeros((ruptures, size))

        def add(rupture: int, station: int, record: Record) -> None:
            slip_m = self.problem.fault.subfaults.slip_m
            sensitivity[rupture, station] = moment_sensitivity(record, slip_m)
            terms[rupture] += station_terms(record)

        run_gathers(gathers, add)
        return sensitivity, np.array([coherent_error(summed, 2 * subfaults) for summed in terms])


def _each_left_out(blocks: Blocks, stations: Indices, others: Floats) -> list[float]:
    """Sum the rest by halves: subtracting a block would leave its rounding errors behind."""
    if len(stations) == 1:
        return [max(moment_sigma(normal).max() for normal in others)]
    left, right = np.array_split(stations, 2)
    return [
        *_each_left_out(blocks, left, others + blocks.normal(right)),
        *_each_left_out(blocks, right, others + blocks.normal(left)),
    ]


def evaluate(problem: Problem, stations: Iterable[Station] | None = None) -> Evaluation:
    """The errors of a layout: by default, of the problem's own stations."""
    layout = problem.stations if stations is None else tuple(stations)
    normals = build_blocks(problem, layout).normal(np.arange(len(layout)))
    return Evaluation(problem, layout, np.array([moment_sigma(normal) for normal in normals]))
