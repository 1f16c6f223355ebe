"""What one layout is worth."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import prod

import numpy as np

from fitness.machine import cache
from fitness.measures.assembly import build_blocks
from fitness.measures.blocks import Blocks
from fitness.measures.coherent import coherent_error, station_terms, term_count
from fitness.measures.indicators import moment_sensitivity, time_separation_s
from fitness.motion.gathers import STATIONS_PER_TASK, plan_gathers, run_gathers
from fitness.motion.records import Record, Source
from problems.errors import InputError
from problems.model.arrays import Floats, Indices
from problems.model.problem import Problem, Station

# Past any of these the expected error is skipped, unless it is the criterion.
_MOST_SUBFAULTS = 200
_MOST_RUPTURES = 30
_MOST_RECORDS = 5_000  # stations times ruptures


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A layout's errors, as shares of each subfault's moment; infinite if it resolves nothing.

    Made by `evaluate`. `problem.fault.grids` shapes per-subfault values into rows. Per-station
    values follow the order of `stations`; they and the other errors are computed on first use.
    """

    problem: Problem = field(repr=False)
    stations: tuple[Station, ...] = field(repr=False)
    sigma_by_rupture: Floats  # (ruptures, subfaults)
    jobs: int = field(default=1, repr=False)  # threads for what is computed on first use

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
    def _expected(self) -> tuple[Floats, float] | str:
        """The errors and the worst one with no stations, or why they were skipped."""
        from fitness.measures.expected import build_expected

        try:
            if self.problem.criterion != "expected":
                _require_small(self.problem, len(self.stations))
            blocks = build_expected(self.problem, self.stations, jobs=self.jobs)
        except InputError as error:
            if self.problem.criterion == "expected":
                raise
            return f"the expected error was skipped: {error}"
        everyone = np.arange(len(blocks))
        return blocks.errors(everyone), float(blocks.errors(everyone[:0]).max())

    @property
    def expected_skipped(self) -> str | None:
        """Why the expected errors are None, if they are."""
        return self._expected if isinstance(self._expected, str) else None

    @property
    def expected_by_rupture(self) -> Floats | None:
        """(ruptures, subfaults): what stays unknown if ruptures are rough and the crust unsure."""
        return None if isinstance(self._expected, str) else self._expected[0]

    @property
    def expected_rupture(self) -> int | None:
        """The index of the rupture that holds the largest expected error."""
        errors = self.expected_by_rupture
        return None if errors is None else int(errors.max(axis=1).argmax())

    @property
    def expected(self) -> Floats | None:
        """(subfaults,): the expected error in that rupture."""
        errors = self.expected_by_rupture
        return None if errors is None else errors[self.expected_rupture]

    @property
    def expected_max(self) -> float | None:
        """The number to quote: the largest expected error of any subfault in any rupture."""
        return None if self.expected is None else float(self.expected.max())

    @property
    def expected_prior_max(self) -> float | None:
        """The same with no stations at all."""
        return None if isinstance(self._expected, str) else self._expected[1]

    @cached_property
    def expected_without(self) -> Floats | None:
        """(stations,): `expected_max` of the layout that lacks each station."""
        from fitness.measures.expected import build_expected

        if self.expected_skipped:
            return None
        return _each_left_out(build_expected(self.problem, self.stations))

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
        return _each_left_out(build_blocks(self.problem, self.stations))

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
        sensitivity, terms = np.empty((ruptures, len(self.stations))), np.zeros((ruptures, 1))
        # The problem's own stations go apart, so that layouts which add to them share that work.
        own = set(self.problem.stations)
        for is_own in (True, False):
            group = [at for at, station in enumerate(self.stations) if (station in own) == is_own]
            sums = _record_sums(self.problem, [self.stations[at] for at in group], self.jobs)
            sensitivity[:, group], terms = sums[:, : len(group)], terms + sums[:, len(group) :]
        return sensitivity, np.array([coherent_error(summed, 2 * subfaults) for summed in terms])


def _record_sums(problem: Problem, stations: Sequence[Station], jobs: int) -> Floats:
    """For each rupture: every station's moment sensitivity, then their summed coherent terms."""
    count, size = len(stations), term_count(2 * len(problem.fault.subfaults))
    waves = problem.fault, problem.ruptures, problem.layers, problem.interval_s, problem.errors
    name = cache.key(*waves, problem.positions_km(stations))
    sums = np.empty((len(problem.ruptures), count + size))
    if not stations:
        return np.zeros_like(sums)
    if cache.load(name, sums):
        return sums
    # Each task has a sum of its own, so the total has the same bits whatever `jobs` is.
    shape = len(sums), -(-count // STATIONS_PER_TASK), size
    gathers, terms = plan_gathers(problem, stations, lambda _: 8.0 * prod(shape)), np.zeros(shape)

    def add(rupture: int, station: int, record: Record) -> None:
        sums[rupture, station] = moment_sensitivity(record, problem.fault.subfaults.slip_m)
        terms[rupture, station // STATIONS_PER_TASK] += station_terms(record)

    run_gathers(gathers, add, jobs=jobs)
    sums[:, count:] = terms.sum(axis=1)
    cache.store(name, sums)
    return sums


def _require_small(problem: Problem, stations: int) -> None:
    ruptures = len(problem.ruptures)
    for count, most, what in (
        (len(problem.fault.subfaults), _MOST_SUBFAULTS, "subfaults"),
        (ruptures, _MOST_RUPTURES, "ruptures"),
        (stations * ruptures, _MOST_RECORDS, "stations times ruptures"),
    ):
        if count > most:
            raise InputError(
                f"there are {count:,} {what}, more than {most:,}; "
                'to have it all the same, set [search] criterion = "expected"'
            )


def _each_left_out(blocks: Blocks) -> Floats:
    """Sum the rest by halves: subtracting a block would leave its rounding errors behind."""

    def worst(stations: Indices, others: Floats) -> list[float]:
        if len(stations) < 2:
            return [blocks.errors_at(others).max() for _ in stations]
        left, right = np.array_split(stations, 2)
        return worst(left, others + blocks.normal(right)) + worst(
            right, others + blocks.normal(left)
        )

    everyone = np.arange(len(blocks))
    return np.array(worst(everyone, blocks.normal(everyone[:0])))


def evaluate(
    problem: Problem, stations: Iterable[Station] | None = None, *, jobs: int = 1
) -> Evaluation:
    """The errors of a layout: by default, of the problem's own stations."""
    layout = problem.stations if stations is None else tuple(stations)
    sigma = build_blocks(problem, layout, jobs=jobs).errors(np.arange(len(layout)))
    return Evaluation(problem, layout, sigma, jobs)
