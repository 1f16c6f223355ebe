"""Synthetic records at a stand-in for the valley's array."""

from typing import NamedTuple

import numpy as np
from obspy import Stream

from fitness.motion.seismograms import synthesize
from problems import Problem, Station
from problems.model.geography import Frame
from problems.model.recordings import Recording, Recordings
from problems.model.subevents import point_source


class Group(NamedTuple):
    """One of the paper's wave groups. Its time in the record is our own."""

    period_s: float
    velocity_km_s: float
    west_deg: float  # of the source's azimuth
    time_s: float


GROUPS = {
    "A": Group(11.0, 2.7, 12.5, 40.0),
    "B1": Group(5.0, 2.1, 50.0, 65.0),
    "B2": Group(9.1, 2.4, 12.5, 90.0),
}
SOURCE_DEG = 173.0  # from the valley to the Izu-Oshima Kinkai earthquake
NOISE = 0.2  # of a group's peak: the standard deviation of each sample
DISTANCE_KM, DEPTH_KM = 120.0, 2.5

_VALLEY = Frame(35.29, 139.15)
_INTERVAL_S, _DURATION_S = 0.1, 130.0
# East and north in km, within 12 by 4 km that run from northwest to southeast.
PLACES_KM = np.array(
    [
        (-4.3, 4.0),
        (-3.4, 1.2),
        (-1.3, 3.3),
        (-1.4, 1.1),
        (0.0, 0.0),
        (-0.8, -1.9),
        (1.9, 0.7),
        (1.5, -3.6),
        (3.6, -1.4),
        (4.2, -4.1),
    ]
)


def _stations(frame: Frame) -> list[Station]:
    degrees = np.transpose(frame.to_degrees(*PLACES_KM.T)).tolist()
    return [Station(f"S{number}", *place) for number, place in enumerate(degrees, 1)]


def valley_records(seed: int) -> Recordings:
    """Synthesize the wave groups as plane Love waves, with noise and site gains of 0.5 to 2."""
    rng, times_s = np.random.default_rng(seed), np.arange(0, _DURATION_S, _INTERVAL_S)
    motion = NOISE * rng.standard_normal((len(PLACES_KM), 3, len(times_s)))
    for group in GROUPS.values():
        back = np.radians(SOURCE_DEG + group.west_deg)
        early_s = PLACES_KM @ [np.sin(back), np.cos(back)] / group.velocity_km_s
        cycles = (times_s - group.time_s + early_s[:, None]) / group.period_s
        packet = np.exp(-(cycles**2) / 2) * np.cos(2 * np.pi * cycles)
        motion += packet[:, None] * np.array([-np.sin(back), np.cos(back), 0])[:, None]
    motion *= 2 ** rng.uniform(-1, 1, (len(PLACES_KM), 1, 1))
    return Recordings(
        tuple(
            Recording(
                s.code, dict(zip("NEZ", m, strict=True)), _INTERVAL_S, 0, s.latitude, s.longitude
            )
            for s, m in zip(_stations(_VALLEY), motion, strict=True)
        )
    )


def crust_records(problem: Problem) -> Stream:
    """Synthesize a shallow earthquake's records along its strike, where Love waves are strong."""
    plane = problem.fault.segments[0]
    source = point_source(problem, plane.latitude, plane.longitude, DEPTH_KM, 1e17, 1.0)
    strike = np.radians(plane.strike_deg)
    centre = source.fault.frame.to_degrees(
        *DISTANCE_KM * np.array([np.sin(strike), np.cos(strike)])
    )
    stations = _stations(Frame(*map(float, centre)))
    return synthesize(source, stations, motion="velocity", low_pass_hz=0.5, duration_s=160)
