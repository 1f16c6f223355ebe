"""Cuts: a base and one worth per station, whose sum over a layout is at least its information.

A layout's *information* is a falling function of its score, chosen so that such sums bound it
well. A `Scale` converts between the two.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from problems.model.arrays import Floats, Indices

# Scores that differ by less than this share are equal: rounding must not count as progress.
TOLERANCE = 1e-9

Number = TypeVar("Number", float, Floats)


@dataclass(frozen=True, eq=False)
class Cuts:
    bases: Floats  # (cuts,)
    worths: Floats  # (cuts, all stations); none is negative

    @classmethod
    def none(cls, stations: int) -> "Cuts":
        return cls(np.empty(0), np.empty((0, stations)))

    def totals(self, layout: Indices) -> Floats:
        return self.bases + self.worths[:, layout].sum(axis=1)

    def at(self, fixed: Indices, stations: Indices, weights: Floats) -> Floats:
        """Return the totals for a layout in which some stations are present in part."""
        return self.totals(fixed) + self.worths[:, stations] @ weights

    def take(self, stations: Indices) -> "Cuts":
        return Cuts(self.bases, self.worths[:, stations])

    def __getitem__(self, cuts: Indices) -> "Cuts":
        return Cuts(self.bases[cuts], self.worths[cuts])

    def __add__(self, other: "Cuts") -> "Cuts":
        return Cuts(np.append(self.bases, other.bases), np.vstack([self.worths, other.worths]))


class Scale(ABC):
    @abstractmethod
    def information(self, score: Number) -> Number: ...

    @abstractmethod
    def scores(self, information: Floats) -> Floats: ...

    def score(self, information: float) -> float:
        """Return the score that no layout beats when a cut holds them all to this information."""
        return float(self.scores(np.array(information)))

    @abstractmethod
    def slope(self, score: Floats) -> Floats:
        """Return how fast the score falls as information rises. The tangent is a lower bound."""

    def to_beat(self, score: float) -> float:
        """Return what every cut must exceed on a layout that beats this score."""
        return self.information(score * (1 - math.copysign(TOLERANCE / 2, score)))


class InverseSquare(Scale):
    """The scale of a standard deviation, whose information is one over its variance."""

    def information(self, score: Number) -> Number:
        return score**-2

    def scores(self, information: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.maximum(information, 0.0) ** -0.5

    def slope(self, score: Floats) -> Floats:
        return score**3 / 2


class Negated(Scale):
    """The scale of a score that has linear lower bounds of its own, such as a time."""

    def information(self, score: Number) -> Number:
        return -score

    def scores(self, information: Floats) -> Floats:
        return -information

    def slope(self, score: Floats) -> Floats:
        return np.ones_like(score)


def holder_shares(terms: Floats) -> Floats:
    """Return the shares in which to add inverse-square cuts of the terms of a sum, (..., terms).

    By Hölder's inequality, 1 / (Σ s)² <= Σ p³ / s² for any fractions p that sum to 1. It is an
    equality where p is each term's fraction of the sum.
    """
    return (terms / terms.sum(axis=-1, keepdims=True)) ** 3
