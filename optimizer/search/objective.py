"""A layout's score: one number for its errors over subfaults, ruptures and lost stations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from math import isqrt

import numpy as np

from fitness.measures.blocks import KERNEL_UNKNOWNS, Blocks, FactoredBlocks, split_common
from fitness.measures.coherent import CoherentTerms
from problems.model.arrays import Floats, Indices
from problems.model.problem import OverSubfaults

# Scores that differ by less than this share are equal: rounding must not count as progress.
TOLERANCE = 1e-9
_MANY_STATIONS = 64


def beats(score: float, other: float) -> bool:
    return score < other * (1 - TOLERANCE)


class CostClass(IntEnum):
    """How much work a score is. Each value is the least effort of its class."""

    LOW = 0
    MEDIUM = 50  # more cuts pay
    HIGH = 1000  # a look at every site takes seconds, so the search must be frugal
    EXTREME = 10_000  # a generation takes tens of seconds


@dataclass(frozen=True, eq=False)
class Objective:
    blocks: Blocks | CoherentTerms
    rupture_weights: Floats | None = None  # positive, summing to 1; None takes the worst rupture
    survive: bool = False  # score what is left after the worst loss of one station
    effort: float = 1.0  # the work of one score, where 12 subfaults and one rupture are 1
    over_subfaults: OverSubfaults = "worst"

    @property
    def batch(self) -> int:
        """How many layouts to score between looks at the clock."""
        return int(np.clip(2e5 / self.effort, 16, 4096))

    @property
    def cost_class(self) -> CostClass:
        return max(each for each in CostClass if each <= self.effort)

    @property
    def frugal(self) -> bool:
        """Whether a layout that is proven nearly best is not worth a longer search.

        With the rms and a prior the score is smooth, and exchange alone all but finds the best.
        """
        smooth = self.over_subfaults == "rms" and getattr(self.blocks, "prior", None) is not None
        return self.cost_class >= (CostClass.MEDIUM if smooth else CostClass.EXTREME)

    @property
    def hasty(self) -> bool:
        """Whether it is frugal, and so smooth that any good swap leads about as far as the best."""
        return self.frugal and self.over_subfaults == "rms"

    @property
    def vast(self) -> bool:
        """Whether a look at every site takes minutes, so that generations must be asked for."""
        return False

    @property
    def bounded(self) -> bool:
        """Whether it has cuts, and so a lower bound."""
        return isinstance(self.blocks, Blocks)

    def given(self, shared: Indices) -> "Objective | None":
        """The same with these stations in every layout, summed once; None if that cannot be."""
        if self.survive or not isinstance(self.blocks, Blocks):
            return None
        return replace(self, blocks=self.blocks.given(shared))

    def score(self, layout: Indices) -> float:
        return float(self.scores(layout[:0], layout[None])[0])

    def errors(self, layout: Indices) -> Floats:
        """(subfaults,): each in its own worst rupture."""
        return self.blocks.errors(layout).max(axis=0)

    def take(self, stations: Indices) -> "Objective":
        return replace(self, blocks=self.blocks.take(stations))

    def intact(self, shared: Indices, layouts: Indices, cutoff: float = np.inf) -> Floats:
        """(layouts,): the score with no station lost. One above `cutoff` may be understated."""
        if self.rupture_weights is None and isinstance(self.blocks, FactoredBlocks):
            return self.blocks.scores(shared, layouts, self.over_subfaults, cutoff).max(axis=1)
        errors = self.blocks.scores(shared, layouts, self.over_subfaults)
        if self.rupture_weights is None:
            return errors.max(axis=1)
        return (errors * self.rupture_weights).sum(axis=1)

    def without_each(self, shared: Indices, stations: Indices) -> Floats:
        """(stations,): the intact score of `shared` and all of `stations` but that one."""
        count = len(stations)
        others = np.broadcast_to(stations, (count, count))[~np.eye(count, dtype=bool)]
        return self.intact(shared, others.reshape(count, count - 1)) if count else np.empty(0)

    def scores(self, shared: Indices, layouts: Indices, cutoff: float = np.inf) -> Floats:
        """(layouts,): `shared` plus each row. A score above `cutoff` may be understated."""
        if not self.survive or not len(layouts) or not len(shared) + layouts.shape[1]:
            return self.intact(shared, layouts, cutoff)
        common, varying = split_common(layouts, len(self.blocks))
        groups = self._groups(np.concatenate([shared, common]))
        one, its_own = groups[0]
        losses: list[tuple[Objective, Indices, list[int]]] = [
            (part, np.delete(own, at), []) for part, own in groups for at in range(len(own))
        ]
        losses += [(one, its_own, [column]) for column in range(varying.shape[1])]
        harms = [part.without_each(varying[0], own) for part, own in groups]
        harm = np.concatenate([*harms, one.without_each(its_own, varying[0])])
        scores = np.zeros(len(layouts))
        scores[0] = harm.max()
        alive = np.arange(1, len(layouts))
        # The loss that hurts the first layout most usually disposes of the others as well.
        for lost in np.argsort(-harm, kind="stable"):
            if not len(alive):
                break
            part, staying, columns = losses[lost]
            left = part.intact(staying, np.delete(varying[alive], columns, axis=1))
            scores[alive] = np.maximum(scores[alive], left)
            alive = alive[scores[alive] <= cutoff]
        return scores

    def _groups(self, stations: Indices) -> list[tuple["Objective", Indices]]:
        """Each with an objective that counts all other groups, so that a loss sums few anew."""
        if len(stations) < _MANY_STATIONS or not isinstance(self.blocks, Blocks):
            return [(self, stations)]
        if self.blocks.unknowns > KERNEL_UNKNOWNS:  # the groups' sums would fill the memory
            return [(self, stations)]
        groups = np.array_split(stations, isqrt(len(stations)))
        others: Sequence[Blocks] = self.blocks.given_all_but_each(groups)
        return [(replace(self, blocks=b), own) for b, own in zip(others, groups, strict=True)]
