"""The evaluation of one layout for a region with several earthquakes.

Errors compare within one earthquake only. So each counts by its share of the error with no
stations, and a region's score is the weighted mean of those shares, or the worst of them.
"""

import math
from functools import cached_property, partial

import numpy as np

from fitness.machine.threads import on_threads
from fitness.measures.criteria import EXPECTED, Measure
from fitness.measures.evaluation import Evaluation, LayoutErrors
from problems.model.arrays import Floats
from problems.model.problem import OverSubfaults
from problems.model.regional import RegionalProblem

POORLY_SEEN = 0.7  # of the error with no stations: the records then halve its variance at best


class RegionalEvaluation(Evaluation):
    """A region's evaluation, whose `expected_rms` and `expected_max` are weighted means.

    The means are over `earthquakes`. Per-subfault values run through the earthquakes in turn, each
    in its worst rupture.
    """

    problem: RegionalProblem

    @cached_property
    def earthquakes(self) -> list[Evaluation]:
        """The evaluation of these stations for each earthquake alone."""
        return [Evaluation(one, self.stations) for one in self.problem.problems]

    def errors(self, measure: Measure) -> LayoutErrors:
        if measure is not EXPECTED:
            self.skip(measure, "a region is judged by the expected error")
        return super().errors(measure)

    def _compute(self, measure: Measure) -> LayoutErrors:
        list(on_threads([partial(one.errors, measure) for one in self.earthquakes], self.jobs))
        parts = zip(*(one.errors(measure)[:2] for one in self.earthquakes), strict=True)
        by_rupture, prior = (np.hstack([e.max(axis=0) for e in part])[None] for part in parts)
        return LayoutErrors(by_rupture, prior)

    def shares(self, over_subfaults: OverSubfaults) -> Floats:
        """Return each earthquake's error over its error with no stations, (earthquakes,)."""
        self.errors(EXPECTED)
        scores = [one.score(EXPECTED, over_subfaults) for one in self.earthquakes]
        return scores / self._priors(over_subfaults)

    @property
    def poorly_seen(self) -> list[str]:
        """The earthquakes that keep most of their error, the worst first."""
        shares = self.shares("rms")
        poor = [at for at in np.argsort(-shares, kind="stable") if shares[at] > POORLY_SEEN]
        return [self.earthquakes[at].problem.name for at in poor]

    def _priors(self, over_subfaults: OverSubfaults) -> Floats:
        return np.array([one.prior_score(EXPECTED, over_subfaults) for one in self.earthquakes])

    def score(self, measure: Measure, over_subfaults: OverSubfaults) -> float:
        if measure is not EXPECTED:
            return math.nan
        return float(self.problem.combined(self.shares(over_subfaults)))

    def without(self, measure: Measure, over_subfaults: OverSubfaults) -> Floats:
        if measure is not EXPECTED:
            return np.full(len(self.stations), np.nan)
        each = np.transpose([one.without(measure, over_subfaults) for one in self.earthquakes])
        return self.problem.combined(each / self._priors(over_subfaults))

    def _mean(self, name: str) -> float:
        self.errors(EXPECTED)
        return float(self.problem.weights @ [getattr(one, name) for one in self.earthquakes])

    @property
    def expected_rms(self) -> float:
        return self._mean("expected_rms")

    @property
    def expected_max(self) -> float:
        return self._mean("expected_max")

    @property
    def expected_prior_rms(self) -> float:
        return self._mean("expected_prior_rms")

    @property
    def expected_prior_max(self) -> float:
        return self._mean("expected_prior_max")

    @cached_property
    def time_separation_s(self) -> Floats:
        return np.full(len(self.stations), np.nan)
