"""A layout's score: its errors over the ruptures, and over the loss of a station, as one number."""

from dataclasses import dataclass, replace

import numpy as np

from fitness.measures.blocks import Scorable
from problems.model.arrays import Floats, Indices

# Scores that differ by less than this share are equal: rounding must not count as progress.
TOLERANCE = 1e-9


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
        return self.intact(shared, others.reshape(count, max(count - 1, 0)))

    def scores(self, shared: Indices, layouts: Indices, cutoff: float = np.inf) -> Floats:
        """(layouts,): `shared` plus each row. A score above `cutoff` may be understated."""
        if not self.survive or not len(layouts) or not len(shared) + layouts.shape[1]:
            return self.intact(shared, layouts)
        # The loss that hurts the first layout most usually disposes of the others as well.
        harm = self.without_each(shared[:0], np.concatenate([shared, layouts[0]]))
        scores = np.zeros(len(layouts))
        scores[0] = harm.max()
        alive = np.arange(1, len(layouts))
        for lost in np.argsort(-harm, kind="stable"):
            if not len(alive):
                break
            if lost < len(shared):
                left = np.delete(shared, lost), layouts[alive]
            else:
                left = shared, np.delete(layouts[alive], lost - len(shared), axis=1)
            scores[alive] = np.maximum(scores[alive], self.intact(*left))
            alive = alive[scores[alive] <= cutoff]
        return scores
