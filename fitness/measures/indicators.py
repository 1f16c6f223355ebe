"""The paper's two indicators of what a single station is worth."""

import numpy as np

from fitness.motion.records import Source, StationPartials
from fitness.waves.arrivals import first_arrival_s
from problems.model.arrays import Floats


def time_separation_s(source: Source, positions_km: Floats) -> Floats:
    """Return the least time between two of the subfaults' first P and S arrivals, (stations,)."""
    layers, depth_km = source.problem.layers, source.grid.depth_km
    distance_km = np.abs(source.paths(positions_km))
    phases = [[layer.vp_km_s for layer in layers], [layer.vs_km_s for layer in layers]]
    arrivals_s = [
        first_arrival_s(layers, v, depth_km, distance_km) + source.onsets_s for v in phases
    ]
    return np.diff(np.sort(np.hstack(arrivals_s))).min(axis=1)


def moment_sensitivity(record: StationPartials, slip_m: Floats) -> float:
    """Return metres of record per metre of slip, summed over samples and subfaults.

    The result is the mean over the three components.
    """
    return float((np.abs(record.displacement_m).sum(axis=1, dtype=float) / slip_m).sum() / 3)
