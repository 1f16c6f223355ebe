"""A small event's moment, estimated from its records' amplitudes against synthetics."""

from dataclasses import replace

import numpy as np

from fitness.motion.empirical.library import SmallEvent, places_km
from fitness.motion.seismograms import seismograms
from fitness.motion.signals import band_passed, in_motion
from problems.errors import InputError
from problems.model.arrays import Floats
from problems.model.problem import Problem, Station
from problems.model.recordings import Recording, Recordings
from problems.model.subevents import Episode, point_source

_HIGHEST_HZ = 2.0  # at which a simple crust still gives the amplitude
_MOST_STATIONS = 12
_TRIAL_MOMENT_NM = 1e13
_DURATION_S = 4.5e-6  # times the cube root of the moment in N m, as the Global CMT project has it


def fitted(problem: Problem, event: SmallEvent, lowest_hz: float) -> SmallEvent:
    """Return the event with its moment fitted to the amplitudes of its records.

    The fit takes the median, over the nearest stations, of the recorded over the synthetic rms
    horizontal velocity. The event is given the fault's mechanism. Waveform shapes are not compared.
    """
    usable = [one for one in event.recordings.values() if one.motion is not None]
    if not usable:
        raise InputError(f"the event {event.name} needs a magnitude, or records with a known gain")
    away_km = np.linalg.norm(places_km(problem, usable) - event.position_km[:2], axis=1)
    nearest = Recordings(tuple(usable[at] for at in np.argsort(away_km)[:_MOST_STATIONS]))
    recorded = in_motion(nearest, "velocity").stations
    nyquist_hz = 0.5 / max(one.interval_s for one in recorded)
    high_hz = min(max(_HIGHEST_HZ, 2 * lowest_hz), nyquist_hz / 6)
    band_hz = float(np.clip(lowest_hz, high_hz / 4, high_hz / 2)), high_hz
    stations = [Station(one.code, one.latitude or 0.0, one.longitude or 0.0) for one in recorded]
    latitude, longitude = map(float, problem.fault.frame.to_degrees(*event.position_km[:2]))
    simple = replace(problem, interval_s=0.25 / high_hz)

    moment_nm = _TRIAL_MOMENT_NM
    for _ in range(1 if event.rise_time_s else 3):  # the duration depends on the answer
        rise_time_s = event.rise_time_s or _DURATION_S * moment_nm ** (1 / 3)
        point = point_source(
            simple, latitude, longitude, event.position_km[2], moment_nm, rise_time_s
        )
        ratios = [
            _size(one, band_hz, made.end_s) / _size(made, band_hz, min(one.end_s, made.end_s))
            for one, made in zip(
                recorded, seismograms([Episode(point)], stations, "velocity"), strict=True
            )
        ]
        moment_nm *= float(np.exp(np.median(np.log(ratios))))
    return replace(event, moment_nm=moment_nm, fitted=True)


def _size(recording: Recording, band_hz: tuple[float, float], end_s: float) -> float:
    """Return the root of the horizontals' mean energy in a band, from the origin to `end_s`."""
    passed: Floats = band_passed(np.array(recording.horizontals), recording.interval_s, band_hz)
    times_s = recording.start_s + recording.interval_s * np.arange(len(recording))
    energy = np.square(passed[:, (times_s >= 0) & (times_s <= end_s)]).sum(axis=1)
    return float(np.sqrt(energy.mean() * recording.interval_s))
