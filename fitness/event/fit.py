"""An inversion's answer, and how well it explains the records that it saw and those withheld."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from fitness.inversion.bayesian import BayesianInversion
from fitness.inversion.nonnegative import NonNegativeInversion
from fitness.inversion.observations import Observations, Solution
from fitness.waves.transfer import Spectra
from problems.errors import InputError
from problems.model.arrays import Floats, Indices

FOLDS = 5
LEAST_COHERENT = 0.5  # the least scale allowed, over the one that the amplitudes suggest
_AMPLITUDE_SCATTER = 0.5  # of the log of a moment that is judged by the records' size alone
_MOST_SCALE = 50.0  # more than a unit of magnitude, and less than cm taken for m
_DWARFING = 100.0  # times the noise of a station's better data
_MOST_STEPS, _SETTLED = 20, 0.003

Inversion = TypeVar("Inversion", BayesianInversion, NonNegativeInversion)


def recording_stations(observations: Observations) -> Indices:
    return np.flatnonzero(np.isfinite(observations.noise_m2).any(axis=(1, 2)))


def misfits(observations: Observations, predicted_m: Spectra) -> Floats:
    """Return the residual's power over the record's, (events, stations); NaN without a record.

    A datum whose noise dwarfs the rest of its station's record says nothing, and hardly counts.
    """
    used = np.isfinite(observations.noise_m2)
    noise_m2 = np.where(used, observations.noise_m2, 0)
    recorded_m2 = np.abs(observations.spectra_m) ** 2
    with np.errstate(invalid="ignore", divide="ignore"):
        precision = 1 / (observations.noise_m2 + 1e-30)
        total = precision.sum(axis=(1, 2), keepdims=True)
        level_m2 = ((recorded_m2 + _DWARFING * noise_m2) * precision).sum(
            (2, 3), keepdims=True
        ) / total
        weights = np.where(used, level_m2 / (level_m2 + noise_m2), 0)
        residual_m2 = np.abs(observations.spectra_m - predicted_m) ** 2
        residual, recorded, noise = (
            (weights * m2).sum((2, 3)) for m2 in (residual_m2, recorded_m2, noise_m2)
        )
        return residual / np.maximum(recorded, noise)


def station_fits(observations: Observations, predicted_m: Spectra) -> Floats:
    """Return each station's variance reduction, (events, stations), but no less than -1."""
    return np.maximum(1 - misfits(observations, predicted_m), -1.0)


def variance_reduction(observations: Observations, predicted_m: Spectra, judges: Indices) -> Floats:
    """Average the judges' fits for each event. A weak station counts as much as a strong one."""
    return np.nanmean(station_fits(observations, predicted_m)[:, judges], axis=1)


def withheld_m(inversion: Inversion, layout: Indices, observations: Observations) -> Spectra:
    """Predict each station's spectra without its own record, by five-fold cross-validation."""
    predicted_m = inversion.solve(layout, observations).predicted_m.copy()
    for left_out in (layout[fold::FOLDS] for fold in range(min(FOLDS, len(layout)))):
        solution = inversion.solve(np.setdiff1d(layout, left_out), observations)
        predicted_m[:, left_out] = solution.predicted_m[:, left_out]
    return predicted_m


def amplitude_ratios(inversion: BayesianInversion, observations: Observations) -> Floats:
    """Return each record's rms over that expected of the problem's earthquake, (stations,)."""
    used = np.isfinite(observations.noise_m2)
    expected_m2 = inversion.power_m2[:, None]
    recorded_m2 = (used * np.abs(observations.spectra_m[0]) ** 2).sum(axis=(1, 2))
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.sqrt(recorded_m2 / (used * expected_m2).sum(axis=(1, 2)))


@dataclass(frozen=True, eq=False)
class Fit(Generic[Inversion]):
    """One inversion's fit to one earthquake.

    The moments that the inversion takes as stated are `scale` times the problem's.
    """

    inversion: Inversion
    observations: Observations
    layout: Indices  # the stations that were fitted
    solution: Solution
    scale: float

    @property
    def moments(self) -> Floats:
        """Each subfault's moment over the problem's stated one, (subfaults,)."""
        return self.scale * self.solution.moments[0]

    @cached_property
    def withheld_m(self) -> Spectra:
        return withheld_m(self.inversion, self.layout, self.observations)

    @property
    def variance_reduction(self) -> float:
        return float(
            variance_reduction(self.observations, self.solution.predicted_m, self.layout)[0]
        )

    @property
    def withheld_variance_reduction(self) -> float:
        return float(variance_reduction(self.observations, self.withheld_m, self.layout)[0])

    @property
    def band_hz(self) -> tuple[float, float] | None:
        """The band of the waveforms that were fitted, or None if only static offsets were."""
        hz = self.inversion.frequencies_hz
        used_hz = hz[np.isfinite(self.observations.noise_m2).any(axis=(0, 1)) & (hz > 0)]
        return (float(used_hz[0]), float(used_hz[-1])) if len(used_hz) else None


@dataclass(frozen=True, eq=False)
class BayesianFit(Fit[BayesianInversion]):
    covariance: Floats  # of `moments`
    amplitude_scale: float  # the scale that the records' amplitudes alone suggest

    def widened(self, covariance: Floats) -> "BayesianFit":
        return replace(self, covariance=self.covariance + covariance)


def bayesian_fit(
    stated: BayesianInversion, layout: Indices, observations: Observations
) -> BayesianFit:
    """Invert with the prior and weights rescaled to the earthquake, whatever its stated size.

    The scale starts from the records' amplitudes, and moves until the solution's mean slip is the
    prior's. Where the records hardly resolve the mean, the amplitudes hold it back. What stays
    unknown of the scale is added to the covariance, as that of the mean is in ordinary kriging.
    """
    mean = stated.solve(layout[:0], observations).moments[0]
    dual = np.linalg.solve(stated.prior_covariance, mean)
    tie = stated.prior_covariance.sum() / (mean.sum() * _AMPLITUDE_SCATTER) ** 2
    scale = start = float(np.nanmedian(amplitude_ratios(stated, observations)[layout]))
    if not 1 / _MOST_SCALE < start < _MOST_SCALE:
        raise InputError(
            f"the records are {start:.2g} times as strong as the problem's earthquake would make "
            "them; they should be in m and s, and counts need their StationXML as --stations"
        )
    step = 0.0
    for _ in range(_MOST_STEPS):
        scale *= float(np.exp(step))
        inversion = stated.rescaled(scale)
        solution = inversion.solve(layout, observations)
        assert solution.covariance is not None
        unresolved = solution.covariance @ dual  # what the solution takes from the prior's mean
        left = np.clip(unresolved.sum() / mean.sum(), 0, 1)
        excess = solution.moments.sum() / mean.sum() - 1 - tie * left * np.log(scale / start)
        step = np.clip(excess / (1 - left + tie * left), -0.5, 0.5)
        # Records that contradict the model would drive the scale to zero.
        if abs(step := max(step, np.log(LEAST_COHERENT * start / scale))) < _SETTLED:
            break
    precision = dual @ (mean - unresolved) + _AMPLITUDE_SCATTER**-2
    covariance = solution.covariance + np.outer(unresolved, unresolved) / precision
    return BayesianFit(
        inversion, observations, layout, solution, scale, scale**2 * covariance, start
    )
