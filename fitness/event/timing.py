"""A late start and another rupture speed: the timing that all stations would get wrong alike.

The inversion is linear about one timing, so it cannot find a very different one by itself. A few
are tried, and judged by how well they predict the stations that are withheld.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitness.event.fit import BayesianFit, bayesian_fit, station_fits
from fitness.event.spectra import observe
from fitness.inversion.bayesian import BayesianInversion
from fitness.inversion.observations import Observations
from fitness.motion.signals import BandHz
from problems.model.event import StationRecord
from problems.model.fault import Rupture
from problems.model.problem import Problem
from problems.model.uncertainty import size_ratio

SPEED_FACTORS = 1.0, 0.7, 1.25
LATE_STARTS_S = 0.0, 1.0, 2.0, 3.0  # for a fault of 300 km2; they grow with the root of its area
_CLEARLY = 2.0  # standard errors of the mean difference between stations


@dataclass(frozen=True, eq=False)
class Timing:
    rupture: Rupture
    late_s: float  # from the stated origin to the start of the rupture
    fit: BayesianFit


def delayed(records: Sequence[StationRecord], late_s: float) -> list[StationRecord]:
    """Return the records with their times counted from an origin that is so much later."""
    return [
        replace(one, recording=replace(one.recording, start_s=one.recording.start_s - late_s))
        if one.recording and late_s
        else one
        for one in records
    ]


def best_timing(
    problem: Problem, stated: Timing, records: Sequence[StationRecord], band_hz: BandHz, jobs: int
) -> Timing:
    """Keep the stated timing unless another predicts clearly better, and widen the errors.

    The covariance gains the scatter among all timings that predict about as well as the best.
    """
    if stated.fit.band_hz is None:
        return stated
    timings = [stated, *_others(problem, stated, records, band_hz, jobs)]
    fits = np.array([station_fits(one.fit.observations, one.fit.withheld_m)[0] for one in timings])
    fits = fits[:, stated.fit.layout]
    shortfalls = fits[fits.mean(axis=1).argmax()] - fits
    errors = shortfalls.std(axis=1, ddof=1) / np.sqrt(fits.shape[1])
    plausible = np.flatnonzero(shortfalls.mean(axis=1) <= _CLEARLY * errors)
    chosen = stated if 0 in plausible else timings[fits.mean(axis=1).argmax()]
    apart = np.array([timings[at].fit.moments - chosen.fit.moments for at in plausible])
    return replace(chosen, fit=chosen.fit.widened(apart.T @ apart / len(apart)))


def _others(
    problem: Problem, stated: Timing, records: Sequence[StationRecord], band_hz: BandHz, jobs: int
) -> list[Timing]:
    used = np.isfinite(stated.fit.observations.noise_m2)
    fastest_km_s = max(layer.vs_km_s for layer in problem.layers)
    found = []
    for factor in SPEED_FACTORS:
        rupture = replace(stated.rupture, velocity_km_s=factor * stated.rupture.velocity_km_s)
        if factor > 1 and rupture.velocity_km_s > fastest_km_s:
            continue
        inversion = BayesianInversion(problem, rupture, problem.stations, jobs)
        for late_s in size_ratio(problem.fault) * np.array(LATE_STARTS_S[factor == 1 :]):
            seen = observe(
                problem, rupture, delayed(records, late_s), inversion.frequencies_hz, band_hz
            )
            seen = Observations(seen.spectra_m * used, np.where(used, seen.noise_m2, np.inf))
            found.append(
                Timing(rupture, float(late_s), bayesian_fit(inversion, stated.fit.layout, seen))
            )
    return found
