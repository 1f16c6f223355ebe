"""An objective under limits on other ones, as `--at-most` sets them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from optimizer.search.bounds.cuts import Cuts
from optimizer.search.objective import Objective
from problems.model.arrays import Floats, Indices

OVER_THE_LIMIT = 1e6  # every layout that breaks a limit scores more than this
_ROUNDING = 1e-8
_STEEPNESS = 1e4  # so that the smallest step towards a limit is more than a slight gain


@dataclass(frozen=True, eq=False)
class Limited(Objective):
    """An objective with a penalty for exceeding limits on other objectives.

    A layout that breaks a limit is scored by its excess, which leads a search back within the
    limits. The penalty only raises scores, so the cuts of the objective itself still hold.
    """

    objective: Objective
    limited: tuple[Objective, ...]
    most: tuple[float, ...]

    @property
    def parts(self) -> tuple[Objective, ...]:
        return self.objective, *self.limited

    @property
    def unlimited(self) -> Objective:
        return self.objective

    @property
    def bounded(self) -> bool:
        return self.objective.bounded

    def take(self, stations: Indices) -> Self:
        first, *others = (part.take(stations) for part in self.parts)
        return replace(self, objective=first, limited=tuple(others))

    def condition_on(self, shared: Indices) -> Self | None:
        known = [*filter(None, (part.condition_on(shared) for part in self.parts))]
        if len(known) < len(self.parts):
            return None
        return replace(self, objective=known[0], limited=tuple(known[1:]))

    def scores(self, shared: Indices, layouts: Indices, cutoff: float = np.inf) -> Floats:
        excess = np.zeros(len(layouts))
        for part, most in zip(self.limited, self.most, strict=True):
            excess += np.maximum(part.scores(shared, layouts) / most - 1 - _ROUNDING, 0.0)
        scores = OVER_THE_LIMIT * (1 + _STEEPNESS * excess)
        if (within := excess == 0).any():
            scores[within] = self.objective.scores(shared, layouts[within], cutoff)
        return scores

    def cuts(self, fixed: Indices, stations: Indices, weights: Floats, count: int) -> Cuts:
        return self.objective.cuts(fixed, stations, weights, count)


def breaks_a_limit(score: float) -> bool:
    return OVER_THE_LIMIT <= score < np.inf
