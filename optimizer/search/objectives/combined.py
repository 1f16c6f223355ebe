"""The weighted sum and the worst of several objectives, such as a region's earthquakes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Self, TypeVar

import numpy as np

from fitness.machine.threads import on_threads
from optimizer.search.bounds.cuts import Cuts, InverseSquare, Negated, Scale, holder_shares
from optimizer.search.objective import Objective
from problems.model.arrays import Floats, Indices

Value = TypeVar("Value")

_CUTS_OF_A_PART = 4


@dataclass(frozen=True, eq=False)
class _Combined(Objective):
    terms: tuple[Objective, ...]  # all number the stations alike
    factors: Floats  # by which each term's score is multiplied
    jobs: int = 1  # threads

    @property
    def parts(self) -> tuple[Objective, ...]:
        return self.terms

    def each(self, work: Callable[[Objective], Value]) -> list[Value]:
        return [*on_threads([partial(work, term) for term in self.terms], self.jobs)]

    def take(self, stations: Indices) -> Self:
        return replace(self, terms=tuple(term.take(stations) for term in self.terms))

    def condition_on(self, shared: Indices) -> Self | None:
        known = tuple(filter(None, self.each(lambda term: term.condition_on(shared))))
        return replace(self, terms=known) if len(known) == len(self.terms) else None

    def _weighted_scores(self, shared: Indices, layouts: Indices) -> Floats:
        return self.factors[:, None] * self.each(lambda term: term.scores(shared, layouts))

    def _cuts_of_terms(
        self, fixed: Indices, stations: Indices, weights: Floats, count: int
    ) -> tuple[Cuts, Indices, Floats]:
        """Return all the terms' cuts, the term that owns each, and the score that each gives."""
        count = min(count, _CUTS_OF_A_PART)
        each = self.each(lambda term: term.cuts(fixed, stations, weights, count))
        owner = np.repeat(np.arange(len(each)), [len(cuts.bases) for cuts in each])
        every = sum(each[1:], each[0])
        totals = zip(owner, every.at(fixed, stations, weights), strict=True)
        return every, owner, np.array([self.terms[n].scale.score(total) for n, total in totals])


@dataclass(frozen=True, eq=False)
class Worst(_Combined):
    """The largest weighted score of terms that have one scale. A cut of any term holds for it."""

    def scores(self, shared: Indices, layouts: Indices, cutoff: float = np.inf) -> Floats:
        return self._weighted_scores(shared, layouts).max(axis=0)

    def cuts(self, fixed: Indices, stations: Indices, weights: Floats, count: int) -> Cuts:
        every, owner, scores = self._cuts_of_terms(fixed, stations, weights, count)
        worst = np.argsort(-self.factors[owner] * scores, kind="stable")[:count]
        stretch = np.abs(self.scale.information(self.factors[owner[worst]]))
        return Cuts(stretch * every.bases[worst], stretch[:, None] * every.worths[worst])


@dataclass(frozen=True, eq=False)
class WeightedSum(_Combined):
    """A constant plus the weighted scores. Each cut joins one cut of every term."""

    constant: float = 0.0

    @property
    def scale(self) -> Scale:
        deviations = all(isinstance(term.scale, InverseSquare) for term in self.terms)
        return InverseSquare() if deviations and not self.constant else Negated()

    def scores(self, shared: Indices, layouts: Indices, cutoff: float = np.inf) -> Floats:
        return self.constant + self._weighted_scores(shared, layouts).sum(axis=0)

    def floors(self, fixed: Indices, choice: Indices, candidates: Indices) -> Floats:
        each = self.each(lambda term: term.floors(fixed, choice, candidates))
        return self.constant + self.factors @ each

    def cuts(self, fixed: Indices, stations: Indices, weights: Floats, count: int) -> Cuts:
        every, owner, scores = self._cuts_of_terms(fixed, stations, weights, count)
        factors = self.factors[owner]
        chosen = _tightest_choices(factors * scores, owner, count)
        mix = np.zeros((len(chosen), len(owner)))
        if isinstance(self.scale, InverseSquare):
            np.put_along_axis(mix, chosen, holder_shares((factors * scores)[chosen]), axis=1)
            mix /= factors**2
            return Cuts(mix @ every.bases, mix @ every.worths)
        # Each term's score is convex in its information, so it lies above its tangent.
        pairs = [(self.terms[n].scale, score) for n, score in zip(owner, scores, strict=True)]
        slopes = np.array([scale.slope(score) for scale, score in pairs])
        touching = np.array([scale.information(score) for scale, score in pairs])
        np.put_along_axis(mix, chosen, factors[chosen], axis=1)
        bases = mix @ (slopes * (every.bases - touching) - scores) - self.constant
        return Cuts(bases, mix * slopes @ every.worths)


def _tightest_choices(scores: Floats, owner: Indices, count: int) -> Indices:
    """Choose one cut of each term for each combined cut, (choices, terms).

    The first choice has every term's tightest cut. Each later one replaces one of those.
    """
    tightest = [np.where(owner == term, scores, -1).argmax() for term in range(owner[-1] + 1)]
    others = np.setdiff1d(np.arange(len(owner)), tightest)
    others = others[np.argsort((scores[tightest][owner] - scores)[others], kind="stable")]
    chosen = np.tile(tightest, (min(count, len(others) + 1), 1))
    for row, other in zip(chosen[1:], others, strict=False):
        row[owner[other]] = other
    return chosen
