"""A layout's score: its errors over the ruptures, and over the loss of a station, as one number."""

from dataclasses import dataclass, replace
from math import isqrt

import numpy as np

from fitness.measures.blocks import PackedBlocks, Scorable, split_common
from problems.model.arrays import Floats, Indices

# Scores that differ by less than this share are equal: rounding must not count as progress.
TOLERANCE = 1e-9
_MANY_STATIONS = 64


def beats(score: float, other: float) -> bool:
    return score < other * (1 - TOLERANCE)


@dataclass(frozen=True, eq=False)
class Objective:
    blocks: Scorable
    rupture_weights: Floats | None = None  # positive, summing to 1; None takes the worst rupture
    survive: bool = False  # score what is left after the worst loss of one station
    effort: float = 1.0  # the work of one score, where 12 subfaults and one rupture are 1

    @property
    def batch(self) -> int:
        """How many layouts to score between looks at the clock."""
        return int(np.clip(2e5 / self.effort, 16, 4096))

    @property
    def dear(self) -> bool:
        """Whether scores cost so much that more cuts pay."""
        return self.effort >= 50

    @property
    def heavy(self) -> bool:
        """Whether a look at every site takes seconds, so that the search must be frugal."""
        return self.effort >= 1000

    @property
    def huge(self) -> bool:
        """Whether a generation takes tens of seconds."""
        return self.effort >= 10_000

    def take(self, stations: Indices) -> "Objective":
        return replace(self, blocks=self.blocks.take(stations))

    def intact(self, shared: Indices, layouts: Indices) -> Floats:
        """(layouts,): the score with no station lost."""
        errors = self.blocks.worst(shared, layouts)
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
            return self.intact(shared, layouts)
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
        if len(stations) < _MANY_STATIONS or not isinstance(self.blocks, PackedBlocks):
            return [(self, stations)]
        groups = np.array_split(stations, isqrt(len(stations)))
        others = self.blocks.given_all_but_each(groups)
        return [(replace(self, blocks=b), own) for b, own in zip(others, groups, strict=True)]
