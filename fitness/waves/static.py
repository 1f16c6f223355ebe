"""Static offsets in flat layers: the eight Green's functions at zero frequency.

Each is the surface displacement in m from a moment of 1 GPa km2 m. The layers are elastic, with
their stated speeds. The waves of `planewaves` are taken to their static limit, as by Zhu and
Rivera (2002, GJI 148), and summed by the fast Hankel transform of Hamilton (2000, MNRAS 312).
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import repeat

import numpy as np
from numpy.typing import ArrayLike

from fitness.machine import cache
from fitness.waves.medium import Crust, boundaries_km, layer_index
from fitness.waves.planewaves import Material, Matrix, carry, integrands, material, reciprocal
from fitness.waves.scale import cubic
from problems.model.arrays import Floats, Singles
from problems.model.problem import Layer

BESSEL_ORDERS = np.array([0, 0, 1, 1, 1, 2, 2, 3])  # of the eight functions
_SHALLOWEST_KM, _DEEPEST_KM = 1e-4, 1e3
_DEPTH_STEP = 0.18  # of ln(depth / distance to the pole)
_POLE = 1.3  # times the depth of a layer's bottom, near which its reflection needs more rows
_SPREAD_STEP, _SPREADS = 0.025, 800  # of asinh(distance / depth)
_STENCIL = np.add.outer(_SPREADS * np.arange(-1, 3), [0, 1]).ravel()  # cubic down, linear out
_LOG_STEP = 0.08
# Wavenumbers, and distances too. The transform is periodic, so they reach far beyond any need.
_LOG_NODES = _LOG_STEP * (np.arange(720) - 359.5)


@dataclass(frozen=True, eq=False)
class StaticTable:
    """The static Green's functions by depth and distance, made by `static_table`.

    Each layer has its own rows, since the functions jump at the interfaces.
    """

    layers: Crust
    poles_km: Floats  # (layers,)
    levels: Floats  # (2, layers): of each layer's first and last row
    first_rows: Floats  # (layers + 1,)
    values: Singles  # (depths, spreads, 8), times the squared distance from the source

    def look_up(self, depth_km: ArrayLike, distance_km: ArrayLike) -> Floats:
        """Interpolate the eight functions, (..., 8), at source depths and epicentral distances.

        The two arguments broadcast.
        """
        depth = np.clip(depth_km, _SHALLOWEST_KM, _DEEPEST_KM)
        layer = layer_index(self.layers, depth)
        steps = np.diff(self.first_rows) - 1
        top, bottom = self.levels[:, layer]
        share = (_level(depth, self.poles_km[layer]) - top) / (bottom - top + 1e-12)
        position = share.clip(0, 1) * steps[layer]
        row = np.clip(np.floor(position), 1, steps[layer] - 2)
        down = np.stack(cubic((position - row).astype(np.float32)), axis=-1)
        spread = np.arcsinh(np.divide(distance_km, depth)) / _SPREAD_STEP
        column, out = np.divmod(np.minimum(spread, _SPREADS - 2), 1)
        out = np.asarray(out, np.float32)[..., None]
        corners = ((self.first_rows[layer] + row) * _SPREADS + column).astype(np.intp)[..., None]
        nodes = self.values.reshape(-1, 8).take(corners + _STENCIL, axis=0)
        weights = np.stack([down * (1 - out), down * out], axis=-1)
        mixed = np.einsum("...c,...cg->...g", weights.reshape(nodes.shape[:-1]), nodes)
        return mixed / (depth**2 + np.square(distance_km))[..., None]


def _level(depth_km: Floats, pole_km: Floats) -> Floats:
    return np.log(depth_km / (pole_km - depth_km))


@lru_cache(maxsize=16)
def static_table(layers: tuple[Layer, ...]) -> StaticTable:
    tops_km = boundaries_km(layers)
    edges_km = np.clip([tops_km[:-1], tops_km[1:]], _SHALLOWEST_KM, _DEEPEST_KM)
    levels = _level(edges_km, poles_km := _POLE * edges_km[1])
    counts = np.maximum(((levels[1] - levels[0]) / _DEPTH_STEP).astype(int) + 2, 4)
    depths_km = [
        pole_km / (1 + np.exp(-np.linspace(first, last, count)))
        for pole_km, first, last, count in zip(poles_km, *levels, counts, strict=True)
    ]
    values = np.empty((counts.sum(), _SPREADS, len(BESSEL_ORDERS)), np.float32)
    if not cache.load(name := cache.key(layers), values):
        kernels = _kernels(layers, depths_km, np.exp(_LOG_NODES))
        cache.store(name, values := _hankel(kernels, np.concatenate(depths_km)))
    return StaticTable(layers, poles_km, levels, np.append(0.0, counts.cumsum()), values)


def _impedance(layer: Layer, k: Floats) -> Matrix:
    """Return the static limit of `Waves.impedance`."""
    rigidity = layer.density_g_cm3 * layer.vs_km_s**2
    squared = (layer.vs_km_s / layer.vp_km_s) ** 2
    direct = -2 * rigidity * k / (1 + squared)
    return Matrix(direct, -squared * direct, -squared * direct, direct, -rigidity * k)


def _descent(layer: Layer, k: Floats, thickness_km: ArrayLike) -> Matrix:
    """Return the static limit of `Waves.descent`."""
    squared, nepers = (layer.vs_km_s / layer.vp_km_s) ** 2, k * np.maximum(thickness_km, 0)
    decay = np.exp(-np.minimum(nepers, 100))
    mixing = decay * nepers * (squared - 1) / (squared + 1)
    return Matrix(decay + mixing, mixing, -mixing, decay - mixing, decay)


def _kernels(layers: Crust, depths_km: list[Floats], k: Floats) -> Floats:
    """Return the integrands for each layer's sources, (8, depths, wavenumbers).

    The method is that of `layered`.
    """
    tops_km = np.append(boundaries_km(layers)[:-1], layers[-1].top_km)
    descents = [_descent(*one) for one in zip(layers, repeat(k), np.diff(tops_km))]
    under, crossings, kernels = _impedance(layers[-1], k), [], []
    for layer, descent in zip(layers[::-1], descents[::-1], strict=True):
        under, *crossing = carry(under, _impedance(layer, k), descent)
        crossings.append(crossing)
    motion = under.inverse()
    for n, (reflection, share) in enumerate(crossings[::-1]):
        layer, depth_km, at_top = layers[n], depths_km[n][:, None], share @ motion
        at_bottom = descents[n] @ at_top
        reflected = reflection @ at_bottom
        motion = at_bottom + reflected
        descending = _descent(layer, k, depth_km - tops_km[n]) @ at_top
        rising = _descent(layer, k, tops_km[n + 1] - depth_km).mirrored() @ reflected
        elastic = material(replace(layer, qp=np.inf, qs=np.inf), np.ones(1, complex))
        at_source = reciprocal(descending, rising, _impedance(layer, k))
        kernels.append(np.array(integrands(*at_source, Material(*np.real(elastic)), k)))
    return np.concatenate(kernels, axis=1)


def _hankel(kernels: Floats, depths_km: Floats) -> Singles:
    """Return R**2 times the integral of kernel J(k r) k dk / 2 pi, by the fast Hankel transform.

    These are the table's values, and R is the distance from the source.
    """
    from scipy.fft import fht

    nodes = np.exp(_LOG_NODES)
    slopes = np.maximum(np.sinh(_SPREAD_STEP * np.arange(_SPREADS)), 1e-5)
    first, fraction = np.divmod(
        (np.log(np.outer(depths_km, slopes)) - _LOG_NODES[0]) / _LOG_STEP, 1
    )
    index = first.astype(np.intp) + len(nodes) * np.arange(len(depths_km))[:, None]
    scaled = np.empty((*kernels.shape[1:], len(kernels)), np.float32)
    for function, order in enumerate(BESSEL_ORDERS):
        offsets = fht(kernels[function] * nodes, _LOG_STEP, order) / (2 * np.pi * nodes)
        scaled[..., function] = offsets * (nodes**2 + depths_km[:, None] ** 2)
    values = np.zeros((*index.shape, len(kernels)), np.float32)
    for step, weight in enumerate(cubic(fraction.astype(np.float32)), -1):
        values += weight[..., None] * scaled.reshape(-1, len(kernels)).take(index + step, axis=0)
    return values
