"""The error of the shaking map as an objective, and its cuts.

A station that is present with weight w has the independent part of its variance divided by w. One
over the places' mean variance is then concave in the weights, as for any A-optimal design
(Pukelsheim 1993, ch. 6), so its tangent is a cut.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fitness.measures.purposes.shaking import ShakingErrors
from optimizer.search.bounds.cuts import Cuts
from optimizer.search.objective import Objective
from problems.model.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class ShakingError(Objective):
    errors: ShakingErrors
    effort: float = 20.0
    quicker_than_cuts: bool = True
    threaded: bool = True

    @property
    def stations(self) -> int:
        return len(self.errors)

    def take(self, stations: Indices) -> Self:
        return replace(self, errors=self.errors.take(stations))

    def condition_on(self, shared: Indices) -> Self:
        return replace(self, errors=self.errors.condition_on(shared))

    def scores(self, shared: Indices, layouts: Indices, cutoff: float = np.inf) -> Floats:
        return self.errors.scores(shared, layouts)

    def cuts(self, fixed: Indices, stations: Indices, weights: Floats, count: int) -> Cuts:
        prior, numbers = self.errors.prior, self.errors.numbers
        known = self.errors.given(fixed)
        known.prepare(numbers)
        factors, with_places = known.of(numbers)
        own = prior.own_variance[numbers]
        stations, weights = stations[weights > 0], weights[weights > 0]
        # The covariances of all records with those present, less the independent parts.
        shared = prior.between(numbers, numbers[stations]) - factors @ factors[stations].T
        shared[stations, np.arange(len(stations))] -= own[stations]
        among = shared[stations] + np.diag(own[stations] / weights)
        kriging = np.linalg.solve(among, with_places[stations])
        variance = (known.variances - (kriging * with_places[stations]).sum(axis=0)) @ prior.weights
        with_places -= shared @ kriging
        worths = np.square(with_places) @ prior.weights / own / variance**2
        worths[fixed] = 0.0
        base = (1 + 1e-11) / variance - worths[stations] @ weights
        return Cuts(np.array([base]), worths[None])
