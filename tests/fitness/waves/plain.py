"""The wavenumber sum written out slowly: NumPy's doubles, one depth, every layer, even steps."""

import numpy as np
from scipy.special import j0, j1, jv

from fitness.waves.medium import layer_index, thickness_km
from fitness.waves.planewaves import Waves, integrands, material
from fitness.waves.scale import cubic


def half_space(layer, depth_km, laplace, k):
    """By reciprocity, a load on the surface carried down to the source. Its pole is Rayleigh's."""
    waves = Waves(material(layer, laplace), k)
    descent = waves.descent(depth_km)
    transposed = type(descent)(descent.xx, descent.zx, descent.xz, descent.zz, descent.sh)
    return waves.impedance.inverse() @ transposed, waves.impedance


def _across(impedance, outgoing, out):
    """The impedance at a layer's near side, and the far side's motion over the near side's."""
    returning = -outgoing.mirrored()
    reflection = (impedance - returning).inverse() @ (outgoing - impedance)
    echo = out.mirrored() @ reflection @ out
    share = echo.plus_identity().inverse()
    return (outgoing + returning @ echo) @ share, reflection.plus_identity() @ out @ share


def layered(layers, depth_km, laplace, k):
    source = int(layer_index(layers, depth_km))
    waves = [Waves(material(layer, laplace), k) for layer in layers]
    below = waves[-1].impedance
    under_km = thickness_km(layers, depth_km, layers[-1].top_km)
    for i in reversed(range(source, len(layers) - 1)):
        below, _ = _across(below, waves[i].impedance, waves[i].descent(under_km[i]))
    above = below - below
    to_surface = above.plus_identity()
    for i, over_km in enumerate(thickness_km(layers, 0.0, depth_km)[: source + 1]):
        upward = -waves[i].impedance.mirrored(), waves[i].descent(over_km).mirrored()
        above, rise = _across(above, *upward)
        to_surface = to_surface @ rise
    return to_surface @ (below - above).inverse(), below


def spectra(layers, depth_km, laplace, distances_km):
    """(distances, 8, frequencies)."""
    period_s = 2 * np.pi / laplace[1].imag
    step = 2 * np.pi / (2 * period_s * max(layer.vp_km_s for layer in layers))
    end = abs(laplace[-1]) / min(layer.vs_km_s for layer in layers) + 22 / depth_km
    half_steps = np.arange(-20, end / step) / 2
    k = 2 * step * np.logaddexp(0, half_steps)
    weights = k * step / (1 + np.exp(-half_steps)) / (2 * np.pi)

    s = laplace[:, None]
    if len(layers) == 1:
        transfer, below = half_space(layers[0], depth_km, s, k)
    else:
        transfer, below = layered(layers, depth_km, s, k)
    source = material(layers[layer_index(layers, depth_km)], s)
    terms = integrands(transfer, transfer @ below, source, k)
    x = np.outer(distances_km, k)
    bessel = j0(x), j1(x), jv(2, x), jv(3, x)
    orders = 0, 0, 1, 1, 1, 2, 2, 3
    sums = [bessel[n] * weights @ term.T for n, term in zip(orders, terms, strict=True)]
    return np.stack(sums, axis=1)


def look_up(greens, distances_km):
    """(..., sources, functions, frequencies) from a table of spectra."""
    first, fraction = greens.stencil(distances_km)
    nodes = greens.values.reshape(-1, *greens.values.shape[2:])
    return sum(w[..., None, None] * nodes[first + n] for n, w in enumerate(cubic(fraction)))
