"""The one interface between a search and whatever it minimizes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from optimizer.search.bounds.cuts import TOLERANCE, Cuts, InverseSquare, Scale
from optimizer.search.policy import SearchPolicy
from problems.model.arrays import Floats, Indices

SCREENING_CUTS = 8


def completions(rest: Indices, candidates: Indices) -> Indices:
    """Return one row for each candidate: `rest`, and then that candidate."""
    return np.column_stack([np.tile(rest, (len(candidates), 1)), candidates])


def beats(score: float, other: float) -> bool:
    return score < other * (1 - math.copysign(TOLERANCE, other))


class Objective(ABC):
    """A score for each layout of some numbered stations; lower is better.

    A score depends on the set of stations alone. An objective that is made of others lists them
    as its `parts`, and by default takes its properties from them.
    """

    @abstractmethod
    def scores(self, shared: Indices, layouts: Indices, cutoff: float = np.inf) -> Floats:
        """Score `shared` plus each row of `layouts`.

        A score above `cutoff` may be understated, though it stays above `cutoff`.
        """

    @abstractmethod
    def cuts(self, fixed: Indices, stations: Indices, weights: Floats, count: int) -> Cuts:
        """Make up to `count` cuts that hold for every layout with the `fixed` stations.

        They are as tight as can be where the other `stations` are present with these weights.
        """

    @abstractmethod
    def take(self, stations: Indices) -> "Objective":
        """Return the objective for these stations alone, renumbered in this order."""

    def condition_on(self, shared: Indices) -> "Objective | None":
        """Return the objective with these stations in every layout, or None if unsupported."""
        return None

    def condition_on_all_but_each(self, groups: list[Indices]) -> Sequence["Objective"] | None:
        """Return for each group the objective conditioned on all the other groups.

        The result is None where that would not save work.
        """
        return None

    def floors(self, fixed: Indices, choice: Indices, candidates: Indices) -> Floats:
        """Bound from below the score with each candidate in place of the choice's last station."""
        rest = np.append(fixed, choice[:-1])
        if self.quicker_than_cuts:
            return self.scores(fixed, completions(choice[:-1], candidates))
        cuts = self.cuts(fixed, choice, np.ones(len(choice)), SCREENING_CUTS)
        return self.scale.scores(
            (cuts.totals(rest)[:, None] + cuts.worths[:, candidates]).min(axis=0)
        )

    def score(self, layout: Indices) -> float:
        return float(self.scores(layout[:0], layout[None])[0])

    @property
    def parts(self) -> tuple["Objective", ...]:
        return ()

    @property
    def leaves(self) -> list["Objective"]:
        """The plain measures that this objective is made of."""
        return [leaf for part in self.parts for leaf in part.leaves] or [self]

    @property
    def unlimited(self) -> "Objective":
        """The objective without its limits on other purposes."""
        return self

    @property
    def stations(self) -> int:
        return self.parts[0].stations

    @property
    def scale(self) -> Scale:
        return self.parts[0].scale if self.parts else InverseSquare()

    @property
    def effort(self) -> float:
        """The work of one score, where sigma for 12 subfaults and one rupture is 1."""
        return sum(part.effort for part in self.parts)

    @property
    def bounded(self) -> bool:
        """Whether it has cuts, and so a lower bound. A further station then never harms."""
        return all(part.bounded for part in self.parts)

    @property
    def smooth(self) -> bool:
        """Whether taking the first good swap leads about as far as taking the best one."""
        return bool(self.parts) and all(part.smooth for part in self.parts)

    @property
    def threaded(self) -> bool:
        """Whether threads share it, because it is too large to copy to other processes."""
        return any(part.threaded for part in self.parts)

    @property
    def quicker_than_cuts(self) -> bool:
        """Whether scoring every swap takes less time than ruling most of them out by cuts."""
        return bool(self.parts) and all(part.quicker_than_cuts for part in self.parts)

    @cached_property
    def policy(self) -> SearchPolicy:
        if self.quicker_than_cuts:
            return SearchPolicy.without_screening()
        return SearchPolicy.choose(self.effort, smooth=self.smooth, composite=len(self.leaves) > 1)
