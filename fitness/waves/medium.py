"""The crust as flat layers: what lies at a depth, and how Q changes a wave's speed."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from problems.model.arrays import Complexes, Floats
from problems.model.problem import Layer

Crust = Sequence[Layer]


def layer_index(layers: Crust, depth_km: ArrayLike) -> NDArray[np.intp]:
    """Return the index of the layer at each depth. An interface belongs to the layer below it."""
    return np.searchsorted([layer.top_km for layer in layers[1:]], np.asarray(depth_km), "right")


def boundaries_km(layers: Crust) -> Floats:
    """Return the depths of the surface, each interface and infinity, (layers + 1,)."""
    return np.array([0.0, *(layer.top_km for layer in layers[1:]), np.inf])


def thickness_km(layers: Crust, top_km: ArrayLike, bottom_km: ArrayLike) -> Floats:
    """Return the thickness of each layer that lies between two depths, (..., layers)."""
    edges_km = boundaries_km(layers)
    top, bottom = np.asarray(top_km)[..., None], np.asarray(bottom_km)[..., None]
    return np.maximum(np.minimum(edges_km[1:], bottom) - np.maximum(edges_km[:-1], top), 0.0)


def rigidity_gpa(layers: Crust, depth_km: ArrayLike) -> Floats:
    rigidities = np.array([layer.density_g_cm3 * layer.vs_km_s**2 for layer in layers])
    return rigidities[layer_index(layers, depth_km)]


def dispersed_km_s(speed_km_s: float, q: float, laplace: ArrayLike) -> Complexes:
    """Return Kjartansson's constant-Q complex speed, given the speed at 1 Hz.

    `laplace` is damping + i omega.
    """
    power = np.arctan(1 / q) / np.pi
    return speed_km_s * np.cos(np.pi * power / 2) * (np.asarray(laplace) / (2 * np.pi)) ** power


def slowest_km_s(layers: Crust, frequency_hz: float) -> float:
    """Return the least Vs averaged over a quarter wavelength.

    A slow layer that is thinner than this guides no wave.
    """
    tops_km = np.array([layer.top_km for layer in layers])
    slowness = np.array([1 / layer.vs_km_s for layer in layers])
    quarter_s = 0.25 / frequency_hz
    depths_km = np.append(tops_km, tops_km[-1] + quarter_s / slowness[-1])
    times_s = thickness_km(layers, 0.0, depths_km) @ slowness
    spans_km = np.interp(times_s[:-1] + quarter_s, times_s, depths_km) - tops_km
    return float(spans_km.min() / quarter_s)
