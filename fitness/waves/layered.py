"""The free surface's response to a buried source in a stack of flat layers.

The impedance (traction over displacement) is carried from the surface down to the source and from
the bottom layer up to it. Only decaying exponentials occur, so any thickness is stable.
"""

import numpy as np

from fitness.waves.medium import Crust, layer_index, thickness_km
from fitness.waves.planewaves import Matrix, Response, Waves
from problems.model.arrays import Complexes, Floats

_UNFELT_NEPERS = 10.0  # one way: an interface that waves reach only this weakly reflects nothing


def _felt(layers: Crust, depth_km: float, laplace: Complexes, wavenumber: Floats) -> Crust:
    """The layers that matter: short waves die out long before they reach the deep ones."""
    shear = np.abs(laplace).max() / np.array([layer.vs_km_s for layer in layers])
    under_km = thickness_km(layers, depth_km, layers[-1].top_km)
    decay = np.cumsum(np.sqrt(np.maximum(wavenumber.min() ** 2 - shear**2, 0)) * under_km)
    return layers[: int(np.searchsorted(decay, _UNFELT_NEPERS)) + 1]


def _carry(
    impedance: Matrix, outgoing: Matrix, returning: Matrix, out: Matrix, back: Matrix
) -> tuple[Matrix, Matrix, Matrix]:
    """Carry an impedance across a layer, towards the source.

    `outgoing` and `out` are the impedance and the crossing of waves that leave the source;
    `returning` and `back` those of their reflections. Returns the impedance at the near side, the
    reflection at the far side, and the outgoing wave there per displacement at the near side.
    """
    reflection = (impedance - returning).inverse() @ (outgoing - impedance)
    echo = back @ reflection @ out
    share = echo.plus_identity().inverse()
    return returning + (outgoing - returning) @ share, reflection, out @ share


def response(layers: Crust, depth_km: float, laplace: Complexes, wavenumber: Floats) -> Response:
    layers = _felt(layers, depth_km, laplace, wavenumber)
    source = int(layer_index(layers, depth_km))
    waves = [Waves(layer, laplace, wavenumber) for layer in layers]

    below = waves[-1].down
    under_km = thickness_km(layers, depth_km, layers[-1].top_km)
    for i in reversed(range(source, len(layers) - 1)):
        descent, ascent = waves[i].crossing(under_km[i])
        below, _, _ = _carry(below, waves[i].down, waves[i].up, descent, ascent)

    above = below - below  # the surface is free of traction
    to_surface = above.plus_identity()
    over_km = thickness_km(layers, 0.0, depth_km)
    for i in range(source + 1):
        descent, ascent = waves[i].crossing(over_km[i])
        above, reflection, rising = _carry(above, waves[i].up, waves[i].down, ascent, descent)
        to_surface = to_surface @ reflection.plus_identity() @ rising
    return Response(to_surface @ (below - above).inverse(), below)
