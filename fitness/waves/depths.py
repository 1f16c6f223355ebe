"""Interpolation of Green's functions in depth, in which they are smooth within each layer."""

from math import ceil

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander

from fitness.waves.medium import Crust, layer_index
from fitness.waves.scale import Scale
from problems.model.arrays import Floats

# Nodes in one layer. With these the worst error is about 0.1 %, and the usual one a tenth of it.
_LEAST = 3
_PER_WAVELENGTH = np.pi
_PER_E_FOLD = 3.0  # of depth, for the near field


def depth_nodes(layers: Crust, depths_km: Floats, highest_hz: float) -> tuple[Floats, Floats]:
    """Return ascending depths to solve for, and the weights that interpolate to `depths_km`.

    The weights are (depths, nodes). A layer uses Chebyshev nodes if those are fewer than its
    depths.
    """
    holders, nodes_km = layer_index(layers, depths_km), np.empty(0)
    weights = np.zeros((len(depths_km), len(depths_km)))
    for holder in np.unique(holders):
        own_km = depths_km[inside := holders == holder]
        step_km = layers[holder].vs_km_s / highest_hz / _PER_WAVELENGTH
        scale = Scale(step_km, own_km[0] / 2, _PER_E_FOLD)
        positions = scale.position(own_km)
        span, mix = positions[-1] - positions[0], np.eye(len(own_km))
        if (count := ceil(span) + _LEAST) < len(own_km):
            nodes, wanted = chebpts2(count), 2 * (positions - positions[0]) / span - 1
            mix = chebvander(wanted, count - 1) @ np.linalg.inv(chebvander(nodes, count - 1))
            own_km = scale.value(positions[0] + span * (nodes + 1) / 2).clip(own_km[0], own_km[-1])
        weights[inside, len(nodes_km) : len(nodes_km) + len(own_km)] = mix
        nodes_km = np.append(nodes_km, own_km)
    return nodes_km, weights[:, : len(nodes_km)]
