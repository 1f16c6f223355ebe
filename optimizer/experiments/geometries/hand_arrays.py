"""Arrays that one would draw by hand, as places along and across a fault (see `plan_view`)."""

import numpy as np

from problems.model.arrays import Floats

COUNT = 16
LINE, RING, BOTH, GRID = SHAPES = ("Line", "Ring", "Ring and line", "Grid")


def line(count: int, half_length_km: float, across_km: float) -> Floats:
    along_km = np.linspace(-half_length_km, half_length_km, count)
    return np.column_stack([along_km, np.full(count, across_km)])


def ring(count: int, radius_km: float, turns: float = 1) -> Floats:
    """Return places spread evenly on a circle, or with `turns` below 1 on an arc down dip.

    They start half a step from the strike line, along which a vertical fault radiates no P.
    """
    angles = 2 * np.pi * turns * (np.arange(count) + 0.5) / count
    return radius_km * np.column_stack([np.cos(angles), np.sin(angles)])


def grid(half_length_km: float, first_km: float, last_km: float) -> Floats:
    side = int(np.sqrt(COUNT))
    return np.vstack(
        [line(side, half_length_km, km) for km in np.linspace(first_km, last_km, side)]
    )


def around(radius_km: float, half_fault_km: float, offset_km: float) -> dict[str, Floats]:
    """Return each shape centred on the fault. Lines run `offset_km` from its middle."""
    near_fault = line(COUNT // 2, half_fault_km, offset_km)
    return {
        LINE: line(COUNT, radius_km, offset_km),
        RING: ring(COUNT, radius_km),
        BOTH: np.vstack([ring(COUNT // 2, radius_km), near_fault]),
        GRID: grid(radius_km, -radius_km, radius_km),
    }


def ashore(radius_km: float, half_fault_km: float, coast_km: float) -> dict[str, Floats]:
    """Return each shape fitted to the land beyond a coast that runs along strike."""
    shift_km = np.array([0, coast_km])
    on_coast = line(COUNT // 2, half_fault_km, coast_km)
    return {
        LINE: line(COUNT, radius_km, coast_km),
        RING: ring(COUNT, radius_km, 0.5) + shift_km,
        BOTH: np.vstack([ring(COUNT // 2, radius_km, 0.5) + shift_km, on_coast]),
        GRID: grid(radius_km, coast_km, coast_km + radius_km),
    }
