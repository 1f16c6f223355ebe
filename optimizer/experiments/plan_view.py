"""Places seen from above a one-segment fault: km along strike and across it, from its centre.

The centre is that of the fault's surface projection, and across is positive on the side that the
fault dips to.
"""

from collections.abc import Sequence

import numpy as np

from problems import Problem, Station
from problems.model.arrays import Floats
from problems.model.fault import Fault

Layout = tuple[Station, ...]

_DECIMALS = 5  # about a metre; a layout written to a file reads back as the same stations


def _centre_and_axes(fault: Fault) -> tuple[Floats, Floats]:
    corners_km = fault.corners_km(0)[:, :2]
    east, north = (corners_km[1] - corners_km[0]) / fault.segments[0].length_km
    return corners_km.mean(axis=0), np.array([[east, north], [north, -east]])


def stations_at(fault: Fault, places_km: Floats, prefix: str) -> Layout:
    """Return stations, numbered from 1, at (stations, 2) places along and across strike."""
    centre_km, axes = _centre_and_axes(fault)
    degrees = np.round(fault.frame.to_degrees(*(centre_km + places_km @ axes).T), _DECIMALS)
    return tuple(Station(f"{prefix}{n}", *place) for n, place in enumerate(degrees.T.tolist(), 1))


def plan_km(problem: Problem, stations: Sequence[Station]) -> Floats:
    """Return the stations' places in km along and across strike, (stations, 2)."""
    centre_km, axes = _centre_and_axes(problem.fault)
    return (problem.positions_km(stations) - centre_km) @ axes.T


def half_extent_km(fault: Fault) -> Floats:
    """Return half the length and half the breadth of the fault's surface projection."""
    plane = fault.segments[0]
    return np.array([plane.length_km, plane.width_km * np.cos(np.radians(plane.dip_deg))]) / 2
