"""The evaluation of one layout by every measure, computed on demand."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from fitness.measures.blocks import Blocks, FactoredBlocks, across_subfaults
from fitness.measures.coherent import CoherentTerms
from fitness.measures.criteria import COHERENT, EXPECTED, MEASURES, SIGMA, Measure
from fitness.measures.indicators import time_separation_s
from fitness.measures.one_pass import FromRecords, from_records
from fitness.measures.outages import OutageRisk, outage_risk
from fitness.measures.purposes.scorecard import Scorecard
from fitness.motion.records import Source
from problems.errors import InputError
from problems.model.arrays import Floats, Indices
from problems.model.problem import OverSubfaults, Problem, SlipCriterion, Station


class LayoutErrors(NamedTuple):
    """A layout's errors by one measure, (ruptures, subfaults); all NaN if it was skipped."""

    by_rupture: Floats
    prior: Floats  # with no stations
    skipped: str | None = None  # the reason, if it was skipped

    @classmethod
    def of(cls, blocks: Blocks | CoherentTerms, layout: Indices) -> "LayoutErrors":
        return cls(blocks.errors(layout), blocks.errors(layout[:0]))


def _score(by_rupture: Floats, over_subfaults: OverSubfaults) -> float:
    return float(across_subfaults(by_rupture, over_subfaults).max())


@dataclass(init=False, eq=False)
class Evaluation:
    """A layout's errors, as shares of each subfault's moment; infinite if it resolves nothing.

    `evaluate` makes it. `problem.fault.grids` shapes per-subfault values into rows. Per-station
    values follow the order of `stations`. Everything is computed on first use. A measure other than
    the problem's criterion is skipped if it cannot be computed: the expected error is then None,
    and the other two are NaN.
    """

    problem: Problem = field(repr=False)
    stations: tuple[Station, ...] = field(repr=False)

    def __init__(
        self,
        problem: Problem,
        stations: tuple[Station, ...],
        sigma_by_rupture: Floats | None = None,
        jobs: int = 1,  # threads
        patience_s: float = math.inf,  # the most time for a measure other than the criterion
    ) -> None:
        self.problem, self.stations, self.jobs, self.patience_s = (
            problem,
            stations,
            jobs,
            patience_s,
        )
        self.known: dict[Measure, LayoutErrors] = {}
        self._without: dict[Measure, Floats] = {}
        if sigma_by_rupture is not None:
            self.known[SIGMA] = LayoutErrors(
                sigma_by_rupture, np.full_like(sigma_by_rupture, np.inf)
            )

    def errors(self, measure: Measure) -> LayoutErrors:
        if measure not in self.known:
            asked = measure.key == self.problem.slip_criterion
            try:
                if not asked:
                    measure.require_quick(self.problem, self.stations, self.patience_s)
                self.known[measure] = self._compute(measure)
            except InputError as error:
                if asked:
                    raise
                self.skip(measure, str(error))
        return self.known[measure]

    def _compute(self, measure: Measure) -> LayoutErrors:
        # Where sigma is a second opinion, the coherent error is one too, from the same records.
        if measure is COHERENT or (measure is SIGMA and self.problem.slip_criterion != SIGMA.key):
            errors = getattr(self._from_records, measure.key)
            return LayoutErrors(errors, np.full_like(errors, np.inf))
        blocks = measure.build(self.problem, self.stations, jobs=self.jobs)
        with threadpool_limits(1, "blas"):  # so that the sums round alike on any machine
            return LayoutErrors.of(blocks, np.arange(len(self.stations)))

    def skip(self, measure: Measure, reason: str) -> None:
        """Mark a measure as skipped for this reason, unless it is already computed."""
        unknown = np.full(
            (len(self.problem.ruptures) or 1, len(self.problem.fault.subfaults)), np.nan
        )
        note = f"{measure.subject} was skipped: {reason}"
        self.known.setdefault(measure, LayoutErrors(unknown, unknown, note))

    @property
    def skipped(self) -> dict[SlipCriterion, str]:
        """The reason why each skipped measure was skipped."""
        return {key: note for key, each in MEASURES.items() if (note := self.errors(each).skipped)}

    def score(self, measure: Measure, over_subfaults: OverSubfaults) -> float:
        """Return the layout's score by this measure, in the rupture where it is largest."""
        return _score(self.errors(measure).by_rupture, over_subfaults)

    def prior_score(self, measure: Measure, over_subfaults: OverSubfaults) -> float:
        """Return the score by this measure with no stations at all."""
        return _score(self.errors(measure).prior, over_subfaults)

    def without(self, measure: Measure, over_subfaults: OverSubfaults) -> Floats:
        """Return the leave-one-out scores, (stations,): the score without each station."""
        if not math.isfinite(score := self.score(measure, over_subfaults)):
            return np.full(len(self.stations), score)
        if measure not in self._without:
            blocks = measure.build(self.problem, self.stations, jobs=self.jobs)
            self._without[measure] = _each_left_out(blocks)
        return across_subfaults(self._without[measure], over_subfaults).max(axis=1)

    @property
    def sigma_by_rupture(self) -> Floats:
        """Each moment's sigma in each rupture, (ruptures, subfaults)."""
        return self.errors(SIGMA).by_rupture

    @property
    def worst_rupture(self) -> int:
        """The index of the rupture that holds the largest sigma."""
        return int(self.sigma_by_rupture.max(axis=1).argmax())

    @property
    def sigma(self) -> Floats:
        """Each moment's sigma in the worst rupture, (subfaults,)."""
        return self.sigma_by_rupture[self.worst_rupture]

    @property
    def sigma_max(self) -> float:
        """The published measure: the largest sigma of any subfault in any rupture."""
        return self.score(SIGMA, "worst")

    @property
    def worst_subfault(self) -> int:
        return int(self.sigma.argmax())

    @property
    def resolvable(self) -> bool:
        """Whether the records determine every moment and onset in every rupture."""
        return bool(np.isfinite(self.sigma_max))

    @property
    def sigma_without(self) -> Floats:
        """The `sigma_max` of the layout without each station, (stations,)."""
        return self.without(SIGMA, "worst")

    @property
    def expected_skipped(self) -> str | None:
        """The reason why the expected error was skipped, or None if it was computed."""
        return self.errors(EXPECTED).skipped

    @property
    def expected_by_rupture(self) -> Floats | None:
        """Each moment's expected error in each rupture, (ruptures, subfaults).

        It is what stays unknown when ruptures are rough and the crust is uncertain.
        """
        return None if self.expected_skipped else self.errors(EXPECTED).by_rupture

    @property
    def expected_rupture(self) -> int | None:
        """The index of the rupture that holds the largest expected error."""
        errors = self.expected_by_rupture
        return None if errors is None else int(errors.max(axis=1).argmax())

    @property
    def expected(self) -> Floats | None:
        """Each moment's expected error in the rupture `expected_rupture`, (subfaults,)."""
        errors = self.expected_by_rupture
        return None if errors is None else errors[self.expected_rupture]

    @property
    def expected_rms(self) -> float | None:
        """The number to quote: the expected error's rms over subfaults, in the worst rupture."""
        return None if self.expected_skipped else self.score(EXPECTED, "rms")

    @property
    def expected_max(self) -> float | None:
        """The largest expected error of any subfault in any rupture."""
        return None if self.expected_skipped else self.score(EXPECTED, "worst")

    @property
    def expected_prior_rms(self) -> float | None:
        """The value that `expected_rms` has with no stations at all."""
        return None if self.expected_skipped else self.prior_score(EXPECTED, "rms")

    @property
    def expected_prior_max(self) -> float | None:
        """The value that `expected_max` has with no stations at all."""
        return None if self.expected_skipped else self.prior_score(EXPECTED, "worst")

    @property
    def expected_without(self) -> Floats | None:
        """The `expected_max` of the layout without each station, (stations,)."""
        return None if self.expected_skipped else self.without(EXPECTED, "worst")

    @property
    def coherent_by_rupture(self) -> Floats:
        """Each moment's coherent error in each rupture, (ruptures, subfaults).

        It assumes one error per subfault angle and one time shift per station.
        """
        return self.errors(COHERENT).by_rupture

    @property
    def coherent_max(self) -> float:
        return self.score(COHERENT, "worst")

    @cached_property
    def scorecard(self) -> Scorecard:
        """The full results for early warning and shaking, and why either is missing."""
        return Scorecard(self.problem, self.stations)

    @property
    def alert_s(self) -> float | None:
        """The mean time from the origin to the alert, or None if too few places trigger."""
        return self.scorecard.alert_s

    @property
    def shaking_error(self) -> float | None:
        """The rms error of a map of ln PGA where people live, or None if no town is near."""
        return self.scorecard.shaking_error

    @cached_property
    def outages(self) -> OutageRisk | None:
        """Slip, warning and shaking when stations fail; None if the problem states no outages."""
        if self.problem.outages is None or not self.stations:
            return None
        with threadpool_limits(1, "blas"):
            return outage_risk(self.problem, self.stations, not self.expected_skipped, self.jobs)

    @cached_property
    def time_separation_s(self) -> Floats:
        """The least time between two arrivals in the worst rupture, (stations,)."""
        source = Source(self.problem, self.problem.ruptures[self.worst_rupture])
        return time_separation_s(source, self.problem.positions_km(self.stations))

    @property
    def moment_sensitivity(self) -> Floats:
        """The summed metres of record per metre of slip in the worst rupture, (stations,)."""
        if self.errors(COHERENT).skipped:
            return np.full(len(self.stations), np.nan)
        return self._from_records.moment_sensitivity[self.worst_rupture]

    @cached_property
    def _from_records(self) -> FromRecords:
        return from_records(self.problem, self.stations, self.jobs)


def _each_left_out(blocks: Blocks | CoherentTerms) -> Floats:
    """Return the errors without each station, (stations, ruptures, subfaults).

    The blocks are summed by halves, since subtracting one would leave its rounding behind.
    """
    everyone = np.arange(len(blocks))
    together = None
    alone = blocks
    if isinstance(blocks, FactoredBlocks):
        together = blocks.together
        alone = replace(blocks, together=None)

    def errors(stations: Indices, others: Floats) -> Sequence[Floats]:
        if len(stations) < 2:
            if together:
                others = others + together.correction(np.delete(everyone, stations), len(others))
            return [blocks.errors_at(others) for _ in stations]
        left, right = np.array_split(stations, 2)
        return [
            *errors(left, others + alone.normal(right)),
            *errors(right, others + alone.normal(left)),
        ]

    nothing = alone.normal(everyone[:0])
    return np.reshape(errors(everyone, nothing), (len(blocks), len(nothing), blocks.subfaults))
