"""The crust as flat layers: what lies at a depth, and how Q changes a wave's speed."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from problems.model.arrays import Complexes, Floats
from problems.model.problem import Layer

Crust = Sequence[Layer]


def layer_index(layers: Crust, depth_km: ArrayLike) -> NDArray[np.intp]:
    """A depth on an interface belongs to the layer below it."""
    return np.searchsorted([layer.top_km for layer in layers[1:]], np.asarray(depth_km), "right")


def boundaries_km(layers: Crust) -> Floats:
    """(layers + 1,): the surface, each interface, and infinity."""
    return np.array([0.0, *(layer.top_km for layer in layers[1:]), np.inf])


def thickness_km(layers: Crust, top_km: ArrayLike, bottom_km: ArrayLike) -> Floats:
    """(..., layers): how much of each layer lies between two depths."""
    edges_km = boundaries_km(layers)
    top, bottom = np.asarray(top_km)[..., None], np.asarray(bottom_km)[..., None]
    return np.maximum(np.minimum(edges_km[1:], bottom) - np.maximum(edges_km[:-1], top), 0.0)


def rigidity_gpa(layers: Crust, depth_km: ArrayLike) -> Floats:
    rigidities = np.array([layer.density_g_cm3 * layer.vs_km_s**2 for layer in layers])
    return rigidities[layer_index(layers, depth_km)]


def dispersed_km_s(speed_km_s: float, q: float, laplace: ArrayLike) -> Complexes:
    """Kjartansson's constant-Q speed at `laplace` = damping + i omega, given its value at 1 Hz."""
    power = np.arctan(1 / q) / np.pi
    return speed_km_s * np.cos(np.pi * power / 2) * (np.asarray(laplace) / (2 * np.pi)) ** power


def slowest_km_s(layers: Crust, frequency_hz: float) -> float:
    """The least Vs averaged over a quarter wavelength: a thinner slow layer guides no wave."""
    tops_km = np.array([layer.top_km for layer in layers])
    slowness = np.array([1 / layer.vs_km_s for layer in layers])
    quarter_s = 0.25 / frequency_hz
    depths_km = np.append(tops_km, tops_km[-1] + quarter_s / slowness[-1])
    times_s = thickness_km(layers, 0.0, depths_km) @ slowness
    spans_km = np.interp(times_s[:-1] + quarter_s, times_s, depths_km) - tops_km
    return float(spans_km.min() / quarter_s)
