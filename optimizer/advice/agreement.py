"""A test of whether inversions scatter as predicted, to within sampling error."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from fitness.trials.verification import Scatter, Verification
from problems.model.arrays import Floats

_FALSE_ALARMS = 0.01  # the chance that any subfault leaves the band although the prediction holds


@dataclass(frozen=True, eq=False)
class JudgedScatter:
    kind: str  # of error
    scatter: Scatter
    ratios: Floats  # observed over predicted
    outliers: int  # how many of those leave the band
    biased: bool


@dataclass(frozen=True, eq=False)
class Agreement:
    band: tuple[float, float]  # the least and the greatest ratio that sampling alone explains
    scatters: tuple[JudgedScatter, ...]


def judge(check: Verification) -> Agreement:
    z = NormalDist().inv_cdf(1 - _FALSE_ALARMS / 2 / len(check.independent.predicted))
    # Wilson and Hilferty: the cube root of a sample variance is close to normal.
    variance = 2 / (9 * (check.trials - 1))
    low, high = (max(1 - variance + side * z * variance**0.5, 0) ** 1.5 for side in (-1, 1))

    def judged(kind: str, scatter: Scatter) -> JudgedScatter:
        ratios = scatter.observed / scatter.predicted
        outliers = int(np.count_nonzero(~((low <= ratios) & (ratios <= high))))
        biased = np.abs(scatter.bias) > scatter.observed * max(0.5, 4 / check.trials**0.5)
        return JudgedScatter(kind, scatter, ratios, outliers, bool(biased.any()))

    return Agreement(
        (low, high), (judged("independent", check.independent), judged("coherent", check.coherent))
    )
