"""The worst case of an objective over the loss of any one station."""

from dataclasses import dataclass, replace
from math import isqrt
from typing import Self

import numpy as np

from fitness.measures.blocks import split_common
from optimizer.search.bounds.cuts import Cuts
from optimizer.search.objective import Objective
from problems.model.arrays import Floats, Indices

_MANY_STATIONS = 64
_SUSPECTS = 6  # how many of the most harmful losses the cuts look at


@dataclass(frozen=True, eq=False)
class AfterLoss(Objective):
    intact: Objective

    @property
    def parts(self) -> tuple[Objective, ...]:
        return (self.intact,)

    @property
    def effort(self) -> float:
        return 10 * self.intact.effort

    def take(self, stations: Indices) -> Self:
        return replace(self, intact=self.intact.take(stations))

    def scores(self, shared: Indices, layouts: Indices, cutoff: float = np.inf) -> Floats:
        if not len(layouts) or not len(shared) + layouts.shape[1]:
            return self.intact.scores(shared, layouts, cutoff)
        common, varying = split_common(layouts, self.stations)
        groups = self._groups(np.concatenate([shared, common]))
        one, its_own = groups[0]
        losses: list[tuple[Objective, Indices, list[int]]] = [
            (part, np.delete(own, at), []) for part, own in groups for at in range(len(own))
        ]
        losses += [(one, its_own, [column]) for column in range(varying.shape[1])]
        harms = [_without_each(part, varying[0], own) for part, own in groups]
        harm = np.concatenate([*harms, _without_each(one, its_own, varying[0])])
        scores = np.zeros(len(layouts))
        scores[0] = harm.max()
        alive = np.arange(1, len(layouts))
        # The loss that hurts the first layout most usually disposes of the others as well.
        for lost in np.argsort(-harm, kind="stable"):
            if not len(alive):
                break
            part, staying, columns = losses[lost]
            left = part.scores(staying, np.delete(varying[alive], columns, axis=1))
            scores[alive] = np.maximum(scores[alive], left)
            alive = alive[scores[alive] <= cutoff]
        return scores

    def _groups(self, stations: Indices) -> list[tuple[Objective, Indices]]:
        """Split the stations into √n groups, so that each leave-one-out sum costs O(√n)."""
        if len(stations) >= _MANY_STATIONS:
            groups = np.array_split(stations, isqrt(len(stations)))
            if others := self.intact.condition_on_all_but_each(groups):
                return list(zip(others, groups, strict=True))
        return [(self.intact, stations)]

    def cuts(self, fixed: Indices, stations: Indices, weights: Floats, count: int) -> Cuts:
        """Make the intact objective's cuts without each of the stations that matter most.

        No layout scores better than it does without that station, so its worth is zero.
        """
        everyone = np.append(fixed, stations)
        presence = np.append(np.ones(len(fixed)), weights)
        if not len(everyone):
            return self.intact.cuts(fixed, stations, weights, count)
        suspects = self._suspects(everyone, presence)
        safe = np.isin(everyone, np.setdiff1d(fixed, suspects))
        found = Cuts.none(self.stations)
        for lost in suspects:
            rest = ~safe & (everyone != lost)
            cuts = self.intact.cuts(everyone[safe], everyone[rest], presence[rest], -(-count // 2))
            cuts.worths[:, lost] = 0.0
            found += cuts
        return found[np.argsort(found.at(fixed, stations, weights), kind="stable")[:count]]

    def _suspects(self, stations: Indices, presence: Floats) -> Indices:
        """Return the stations whose loss harms most, to first order. A lone station ranks high."""
        own = np.arange(len(stations))
        cuts = self.intact.take(stations).cuts(own[:0], own, presence, 2 * _SUSPECTS)
        left = cuts.at(own[:0], own, presence)[:, None] - cuts.worths * presence
        count = _SUSPECTS if len(self.leaves) == 1 else _SUSPECTS // 2
        return stations[np.argsort(left.min(axis=0), kind="stable")[:count]]


def _without_each(objective: Objective, shared: Indices, stations: Indices) -> Floats:
    """Score `shared` with all of `stations` but one, for each in turn."""
    count = len(stations)
    others = np.broadcast_to(stations, (count, count))[~np.eye(count, dtype=bool)]
    return objective.scores(shared, others.reshape(count, count - 1)) if count else np.empty(0)
