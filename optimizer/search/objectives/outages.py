"""The mean of an objective over scenarios in which some stations fail."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from fitness.measures.failures import Scenarios
from optimizer.search.bounds.cuts import Cuts
from optimizer.search.objective import Objective
from optimizer.search.objectives.combined import WeightedSum
from optimizer.search.policy import SearchPolicy
from problems.model.arrays import Flags, Floats, Indices


@dataclass(frozen=True, eq=False)
class Surviving(Objective):
    """An objective in one scenario, in which only the `working` stations count."""

    intact: Objective
    working: Flags

    @property
    def parts(self) -> tuple[Objective, ...]:
        return (self.intact,)

    def take(self, stations: Indices) -> Self:
        return replace(self, intact=self.intact.take(stations), working=self.working[stations])

    def condition_on(self, shared: Indices) -> Self | None:
        known = self.intact.condition_on(shared[self.working[shared]])
        return None if known is None else replace(self, intact=known)

    def scores(self, shared: Indices, layouts: Indices, cutoff: float = np.inf) -> Floats:
        shared = shared[self.working[shared]]
        working = self.working[layouts]
        counts = working.sum(axis=1)
        found = np.empty(len(layouts))
        for count in np.unique(counts):
            rows = counts == count
            left = layouts[rows][working[rows]].reshape(rows.sum(), count)
            distinct, alike = np.unique(left, axis=0, return_inverse=True)
            found[rows] = self.intact.scores(shared, distinct, cutoff)[alike.ravel()]
        return found

    def cuts(self, fixed: Indices, stations: Indices, weights: Floats, count: int) -> Cuts:
        there = self.working[stations]
        cuts = self.intact.cuts(fixed[self.working[fixed]], stations[there], weights[there], count)
        return Cuts(cuts.bases, cuts.worths * self.working)


class _MeanOverOutages(WeightedSum):
    @cached_property
    def policy(self) -> SearchPolicy:
        """Where scores are costly, try less, since cuts of a mean over outages rule out little."""
        usual = super().policy
        if not usual.brief_advice:
            return usual
        return replace(
            usual,
            shortlist_only=True,
            shortlist=40,
            min_relative_gain=1e-3,
            branch_unasked=False,
        )


def mean_over_outages(objective: Objective, scenarios: Scenarios) -> WeightedSum:
    patterns, rows = np.unique(scenarios.working, axis=0, return_inverse=True)
    terms = tuple(Surviving(objective, working) for working in patterns)
    return _MeanOverOutages(terms, np.bincount(rows.ravel(), scenarios.weights).astype(float))
