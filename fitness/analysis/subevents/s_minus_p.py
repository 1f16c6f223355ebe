"""The S-P check: a phase's S-P time gives its place without a rupture speed, and then the speed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from fitness.analysis.subevents.paths import Paths, crossings_km
from fitness.analysis.subevents.phases import Phase
from fitness.analysis.subevents.scores import Scores
from fitness.analysis.subevents.stations import FIRST_S, TimedStation

_SEARCH = 0.3  # of the S-P time expected, to either side
_DISTINCT = 0.2  # of the vertical envelope's largest value
_APART_S = 0.5
# Of an event's stations. A P phase that fewer show is most likely another wave.
_FEWEST_PICKED, _LEAST_SHARE = 3, 0.2
_SHORTEST_RUN_S = 1.0  # a rupture that has run for less shows no speed


@dataclass(frozen=True)
class SMinusP:
    station: str
    time_s: float  # of the S phase, after the origin
    s_minus_p_s: float
    distance_km: float | None  # None if no place on the fault fits
    velocity_km_s: float | None  # None too near the hypocentre, or without a clock


def _solve(
    station: TimedStation, phase: Phase, lag_s: float, near_km: float, paths: Paths
) -> SMinusP:
    """Find a phase's place from its S-P time, and from that the rupture speed.

    Of several places that fit, it takes the nearest to where the scores put the phase.
    """
    shear_s = paths.s_time_s[phase.station]
    places_km = crossings_km(paths.distance_km, shear_s - paths.p_time_s[phase.station], lag_s)
    if not len(places_km):
        return SMinusP(station.code, phase.time_s, lag_s, None, None)
    distance_km = float(places_km[np.abs(places_km - near_km).argmin()])
    run_s = phase.time_s - float(np.interp(distance_km, paths.distance_km, shear_s))
    known = run_s >= _SHORTEST_RUN_S and station.timing != FIRST_S
    velocity_km_s = float(abs(distance_km) / run_s) if known else None
    return SMinusP(station.code, phase.time_s, lag_s, distance_km, velocity_km_s)


def _picked_lag_s(station: TimedStation, phase: Phase, expected_s: float) -> float | None:
    """Pick a phase's S-P time, or return None if it shows no P wave.

    The time runs from the vertical's highest peak near the expected time to the S phase's peak.
    """
    if phase.band_hz is None or (vertical := station.verticals.get(phase.band_hz)) is None:
        return None
    peaks = find_peaks(vertical, height=_DISTINCT * vertical.max())[0]
    lags_s = phase.peak_s - station.times_s[peaks]
    # A peak belongs to an S wave if the horizontals move more, or have a phase just then.
    fit = np.abs(lags_s / expected_s - 1) < _SEARCH
    fit &= vertical[peaks] > station.envelopes[phase.band_hz][peaks]
    for other in station.phases:
        fit &= np.abs(station.times_s[peaks] - other.peak_s) > _APART_S
    return float(lags_s[fit][vertical[peaks[fit]].argmax()]) if fit.any() else None


def check_event(
    distance_km: float, phases: Sequence[Phase], stations: Sequence[TimedStation], paths: Paths
) -> list[SMinusP]:
    """Check an event by S-P times, from each station's highest-ranked phase with a P phase."""
    expected_s = (paths.s_time_s - paths.p_time_s)[:, paths.place(distance_km)]
    checks: dict[int, SMinusP] = {}
    for phase in sorted(phases, key=lambda phase: (phase.station, -phase.rank)):
        if phase.station not in checks:
            station = stations[phase.station]
            lag_s = phase.s_minus_p_s or _picked_lag_s(station, phase, expected_s[phase.station])
            if lag_s is not None:
                checks[phase.station] = _solve(station, phase, lag_s, distance_km, paths)
    given = any(phase.s_minus_p_s for phase in phases)
    placed = sum(check.distance_km is not None for check in checks.values())
    least = max(_FEWEST_PICKED, _LEAST_SHARE * len({phase.station for phase in phases}))
    return list(checks.values()) if given or placed >= least else []


def check_picks(scores: Scores, stations: Sequence[TimedStation], paths: Paths) -> list[SMinusP]:
    """Check every given pick that has an S-P time, whether or not it belongs to an event."""
    return [
        _solve(stations[p.station], p, p.s_minus_p_s, places[-1] if len(places) else 0.0, paths)
        for p, places in zip(scores.phases, scores.sources_km, strict=True)
        if p.s_minus_p_s
    ]
