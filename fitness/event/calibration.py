"""A check of the problem's [uncertainty] against one earthquake's observed errors."""

from dataclasses import dataclass

import numpy as np

from fitness.event.fit import BayesianFit
from problems.model.arrays import Floats
from problems.model.problem import Problem, fault_distances_km
from problems.model.uncertainty import Uncertainty

TOLERANCE = 1.5  # the factor within which one earthquake cannot tell a ratio from 1
_SPLITS, _BINS = 4, 3
# The settings for errors that neighbours share, and the most that a problem file allows of each.
_SHARED = {"crust_gain_fraction": 3.0, "travel_time_fraction": 0.5, "sediment_speed_fraction": 0.5}
_OWN = {"amplitude_fraction": 3.0, "site_gain_fraction": 3.0, "delay_s": 100.0}


@dataclass(frozen=True)
class Bin:
    low: float
    high: float
    ratio: float


@dataclass(frozen=True)
class Calibration:
    """Ratios of observed to predicted rms errors. Above 1, the problem is too optimistic."""

    halves: float  # of the difference in slip between two halves of the network
    residuals: float
    by_distance_km: tuple[Bin, ...]
    by_frequency_hz: tuple[Bin, ...]  # the bin from 0 to 0 is the static offsets
    settings: dict[str, float]  # to write under [uncertainty]; none if it fits


def halves_ratio(fit: BayesianFit, places_km: Floats) -> float:
    """Return the observed over the predicted rms difference in slip between half networks.

    The map is cut in four directions. The test needs no true slip, but misses any error that both
    halves share.

    Two estimates with covariances C1 and C2 from one prior of precision P differ with the
    covariance C1 + C2 - C1 P C2 - C2 P C1.
    """
    precision, observed, predicted = np.linalg.inv(fit.inversion.prior_covariance), 0.0, 0.0
    for angle in np.pi * np.arange(_SPLITS) / _SPLITS:
        ordered = fit.layout[np.argsort(places_km[fit.layout] @ [np.cos(angle), np.sin(angle)])]
        one, two = (fit.inversion.solve(n, fit.observations) for n in np.array_split(ordered, 2))
        assert one.covariance is not None and two.covariance is not None
        observed += np.square(one.moments - two.moments).sum()
        shared = one.covariance @ precision @ two.covariance
        predicted += np.trace(one.covariance + two.covariance - 2 * shared)
    return float(np.sqrt(observed / predicted))


def _rms(squares: Floats) -> float:
    return float(np.sqrt(max(squares.mean(), 0)))


def _binned(values: Floats, squares: Floats) -> tuple[Bin, ...]:
    different = np.unique(values)
    groups = (group for group in np.array_split(different, _BINS) if len(group))
    return tuple(Bin(g[0], g[-1], _rms(squares[np.isin(values, g)])) for g in groups)


def calibrate(problem: Problem, fit: BayesianFit) -> Calibration:
    inversion, observations, layout = fit.inversion, fit.observations, fit.layout
    stations, used = problem.stations, np.isfinite(observations.noise_m2)
    used[np.setdiff1d(np.arange(len(used)), layout)] = False
    at, _, frequency = np.nonzero(used)

    # A fitted residual is too small and a withheld one too large. Their product has the mean
    # of the error's variance.
    fitted_m, withheld_m = (
        (observations.spectra_m - predicted_m)[0][used]
        for predicted_m in (fit.solution.predicted_m, fit.withheld_m)
    )
    observed_m2 = (fitted_m * withheld_m.conj()).real
    mean_m = inversion.solve(layout[:0], observations).predicted_m[0][used]
    predicted_m2 = inversion.error_m2[at, frequency] + observations.noise_m2[used]
    predicted_m2 += np.abs(problem.uncertainty.site_gain_fraction * mean_m) ** 2
    squares, hz = observed_m2 / predicted_m2, inversion.frequencies_hz[frequency]
    away_km = fault_distances_km(problem, stations)

    # The relative error that would have to be added for the residuals to be as predicted.
    extras = np.linspace(0, 3, 151)
    power_m2 = inversion.power_m2[at, frequency]
    left = [np.mean(observed_m2 / (predicted_m2 + extra**2 * power_m2)) for extra in extras]
    extra = extras[np.abs(np.subtract(left, 1)).argmin()]
    halves, residuals = halves_ratio(fit, problem.positions_km(stations)), _rms(squares)
    return Calibration(
        halves,
        residuals,
        _binned(away_km[at], squares),
        _binned(hz[hz == 0], squares[hz == 0]) + _binned(hz[hz > 0], squares[hz > 0]),
        _settings(problem.uncertainty, halves, residuals, extra),
    )


def _settings(now: Uncertainty, halves: float, residuals: float, extra: float) -> dict[str, float]:
    """Suggest [uncertainty] settings that take one step toward ratios of 1.

    No error is lowered unless both ratios call for it.
    """
    factors = {}
    if max(halves, residuals) < 1 / TOLERANCE:
        factors = dict.fromkeys(_OWN | _SHARED, max(halves, residuals, 0.25))
    if halves > TOLERANCE:
        factors = dict.fromkeys(_SHARED, halves)
    values = {key: factor * getattr(now, key) for key, factor in factors.items()}
    if max(halves, residuals) > TOLERANCE and extra:
        values["amplitude_fraction"] = np.hypot(now.amplitude_fraction, extra)
    most = _OWN | _SHARED
    return {key: float(f"{np.clip(value, 0.01, most[key]):.2g}") for key, value in values.items()}
