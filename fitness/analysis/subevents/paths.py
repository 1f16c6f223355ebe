"""The fault as a line at the hypocentre's depth, and the times from it to each station."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from fitness.waves.arrivals import first_arrival_s
from fitness.waves.medium import Crust, layer_index
from problems.model.arrays import Floats
from problems.model.fault import Fault, Rupture
from problems.model.problem import Problem

_STEPS = 400


@dataclass(frozen=True, eq=False)
class Paths:
    distance_km: Floats  # (places,): along strike from the hypocentre, ascending
    position_km: Floats  # (places, 3): east, north, depth
    length_km: Floats  # (stations, places): in a straight line
    s_time_s: Floats  # (stations, places)
    p_time_s: Floats  # (stations, places)

    @property
    def hypocenter(self) -> int:
        return self.place(0.0)

    def place(self, distance_km: float) -> int:
        return int(np.abs(self.distance_km - distance_km).argmin())

    def onset_s(self, velocity_km_s: float) -> Floats:
        return np.abs(self.distance_km) / velocity_km_s

    def arrival_s(self, velocity_km_s: float) -> Floats:
        """Return the S arrival times after the origin, (stations, places): the paper's eq. (1)."""
        return self.onset_s(velocity_km_s) + self.s_time_s


def _line_km(fault: Fault, rupture: Rupture) -> tuple[Floats, Floats]:
    """Sample a line along the fault, at the hypocentre's depth.

    Returns the distances from the hypocentre, which is one of the places, and the positions,
    (places, 3).
    """
    depth_km = fault.hypocenter_km(rupture)[2]
    ends, walked_km, hypocenter_km, sign = [], [0.0], 0.0, 1
    for top, backwards in fault.end_to_end():
        stack = fault.stack_of(top)
        index = [top, *(at for at in stack if fault.segments[at].top_km <= depth_km)][-1]
        index = rupture.segment if rupture.segment in stack else index
        plane = fault.segments[index]
        down_km = (depth_km - plane.top_km) / np.sin(np.radians(plane.dip_deg)).clip(1e-9)
        along_km = [plane.length_km, 0] if backwards else [0, plane.length_km]
        if index == rupture.segment:
            start_km, down_km = rupture.hypocenter_km
            hypocenter_km = walked_km[-1] + abs(start_km - along_km[0])
            sign = -1 if backwards else 1
        ends.append(fault.point_km(index, along_km, np.clip(down_km, 0, plane.width_km)))
        walked_km.append(walked_km[-1] + plane.length_km)
    step_km = walked_km[-1] / _STEPS
    behind, ahead = (ceil(km / step_km) for km in (hypocenter_km, walked_km[-1] - hypocenter_km))
    places_km = np.append(
        np.linspace(0, hypocenter_km, behind, endpoint=False),
        np.linspace(hypocenter_km, walked_km[-1], ahead + 1),
    )
    segment = np.searchsorted(walked_km[1:-1], places_km)
    share = (places_km - np.take(walked_km, segment)) / np.diff(walked_km)[segment]
    first, last = np.array(ends)[segment].swapaxes(0, 1)
    positions_km = first + share[:, None] * (last - first)
    return sign * (places_km - hypocenter_km)[::sign] + 0.0, positions_km[::sign]


def _direct_s(
    layers: Crust, speeds_km_s: list[float], depth_km: Floats, range_km: Floats
) -> Floats:
    """Return the travel times of the direct wave.

    A head wave may come earlier, but it makes no distinct phase.
    """
    times_s = np.empty_like(range_km)
    nodes_km = range_km.max() * np.linspace(0, 1, 300) ** 2
    depths, row = np.unique(depth_km.round(6).clip(1e-3), return_inverse=True)
    for index, depth in enumerate(depths):
        above = int(layer_index(layers, depth - 1e-6)) + 1
        table_s = first_arrival_s(layers[:above], speeds_km_s[:above], depth, nodes_km)
        times_s[:, row == index] = np.interp(range_km[:, row == index], nodes_km, table_s)
    return times_s


def trace_paths(problem: Problem, rupture: Rupture, positions_km: Floats) -> Paths:
    """Trace direct P and S waves from the fault's line to stations.

    `positions_km` is (stations, 2), in the fault's frame.
    """
    distance_km, line_km = _line_km(problem.fault, rupture)
    range_km = np.linalg.norm(positions_km[:, None] - line_km[:, :2], axis=-1)
    layers, depth_km = problem.layers, line_km[:, 2]
    return Paths(
        distance_km,
        line_km,
        np.hypot(range_km, depth_km),
        _direct_s(layers, [layer.vs_km_s for layer in layers], depth_km, range_km),
        _direct_s(layers, [layer.vp_km_s for layer in layers], depth_km, range_km),
    )


def crossings_km(distance_km: Floats, values: Floats, level: float) -> Floats:
    """Return the distances at which a curve along the fault crosses a level."""
    above = values > level
    before = np.flatnonzero(above[1:] != above[:-1])
    share = (level - values[before]) / np.diff(values)[before]
    return distance_km[before] + share * np.diff(distance_km)[before]
