"""How far recovered moments lie from the truth, and whether two layouts differ beyond chance."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from problems.model.arrays import Floats

Statistic = Literal["max", "rms"]  # over the subfaults, of each one's rms error over the trials
STATISTICS: tuple[Statistic, ...] = ("max", "rms")
CONFIDENCE = 0.95

_RESAMPLES = 1000
_ROUNDING = 1e-4  # of single precision, after an inversion


@dataclass(frozen=True)
class Margin:
    """The amount by which one layout's error is below another's, as a share of the other's."""

    gain: float
    half_width: float  # of the confidence interval

    def __str__(self) -> str:
        return f"{100 * self.gain:.1f} ± {100 * self.half_width:.1f} %"

    @property
    def decided(self) -> bool:
        return abs(self.gain) > max(self.half_width, _ROUNDING)


@dataclass(frozen=True, eq=False)
class Recovery:
    """The recovered and the true moments, (trials, subfaults).

    They and their errors are shares of the stated moments.
    """

    moments: Floats
    truth: Floats

    @cached_property
    def _squares(self) -> Floats:
        return (self.moments - self.truth) ** 2

    @property
    def error(self) -> Floats:
        """Each subfault's rms error over the trials, bias included, (subfaults,)."""
        return np.sqrt(self._squares.mean(axis=0))

    @property
    def error_max(self) -> float:
        return float(self.error.max())

    @property
    def error_rms(self) -> float:
        return float(np.sqrt(self._squares.mean()))

    @property
    def error_by_trial(self) -> Floats:
        """Each trial's rms error over the subfaults, (trials,)."""
        return np.sqrt(self._squares.mean(axis=1))

    @property
    def bias(self) -> float:
        """The mean error over all trials and subfaults."""
        return float((self.moments - self.truth).mean())

    def trial_at(self, quantile: float) -> int:
        """Return the trial whose error lies at this quantile; 0.5 gives a typical trial."""
        return int(self.error_by_trial.argsort()[round(quantile * (len(self.truth) - 1))])

    @cached_property
    def _resampled(self) -> dict[Statistic, Floats]:
        """Bootstrap samples of each statistic.

        The draws are the same for every layout, so that comparisons are paired.
        """
        trials = len(self.truth)
        counts = np.random.default_rng(0).multinomial(trials, [1 / trials] * trials, _RESAMPLES)
        squares = counts @ self._squares / trials
        return {"max": np.sqrt(squares.max(axis=1)), "rms": np.sqrt(squares.mean(axis=1))}

    def _half_width(self, resampled: Floats) -> float:
        from scipy.special import stdtrit

        freedom = len(self.truth) - 1
        spread = resampled.std() * np.sqrt(1 + 1 / freedom)
        return float(stdtrit(freedom, (1 + CONFIDENCE) / 2) * spread)

    def value(self, statistic: Statistic) -> float:
        return self.error_max if statistic == "max" else self.error_rms

    def half_width(self, statistic: Statistic) -> float:
        """Return the half-width of the bootstrap confidence interval of `value`."""
        return self._half_width(self._resampled[statistic])

    def margin_over(self, other: "Recovery", statistic: Statistic = "max") -> Margin:
        """Compare with another layout's recovery of the same trials, by a paired bootstrap."""
        ratios = self._resampled[statistic] / other._resampled[statistic]
        return Margin(1 - self.value(statistic) / other.value(statistic), self._half_width(ratios))


@dataclass(frozen=True, eq=False)
class PooledRecovery(Recovery):
    """A region's recovery, whose errors are the weighted means of its earthquakes' errors."""

    parts: tuple[Recovery, ...]
    weights: Floats

    @classmethod
    def of(cls, parts: Sequence[Recovery], weights: Floats) -> "PooledRecovery":
        moments, truth = np.hstack([p.moments for p in parts]), np.hstack([p.truth for p in parts])
        return cls(moments, truth, tuple(parts), weights)

    @property
    def error_max(self) -> float:
        return float(self.weights @ [part.error_max for part in self.parts])

    @property
    def error_rms(self) -> float:
        return float(self.weights @ [part.error_rms for part in self.parts])

    @cached_property
    def _resampled(self) -> dict[Statistic, Floats]:
        return {
            key: self.weights @ [part._resampled[key] for part in self.parts] for key in STATISTICS
        }
