"""The phase velocity of the fundamental Love mode in flat, elastic layers."""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fitness.waves.medium import Crust
from problems.model.arrays import Floats


def love_velocity_km_s(layers: Crust, periods_s: ArrayLike) -> Floats:
    """Return the fundamental Love mode's phase velocity at each period, by bisection.

    It is NaN at periods for which the layers guide no Love wave, as in a half-space.
    """
    omega = 2 * np.pi / np.asarray(periods_s, float)
    slow = np.full_like(omega, min(layer.vs_km_s for layer in layers))
    fast = np.full_like(omega, layers[-1].vs_km_s)
    guided = _has_node(layers, omega, fast)
    for _ in range(45):
        middle = (slow + fast) / 2
        above = _has_node(layers, omega, middle)
        slow, fast = np.where(above, slow, middle), np.where(above, middle, fast)
    return np.where(guided, fast, np.nan)


def _has_node(layers: Crust, omega: Floats, velocity_km_s: Floats) -> NDArray[np.bool_]:
    """Tell whether SH motion that is free at the surface changes sign at some depth.

    By Sturm's theorem it does exactly when the velocity is above the fundamental mode's, so
    bisection cannot land on an overtone.
    """
    node = np.zeros(omega.shape, bool)
    impedance = np.zeros_like(omega)  # stress over displacement
    for layer, below in pairwise(layers):
        rigidity = layer.density_g_cm3 * layer.vs_km_s**2
        thickness_km = below.top_km - layer.top_km
        squared = omega**2 * (layer.vs_km_s**-2 - velocity_km_s**-2)
        phase = np.maximum(np.sqrt(np.abs(squared)) * thickness_km, 1e-12)
        waving = squared > 0
        # Where the motion decays, both are divided by cosh, which would overflow.
        cosine = np.where(waving, np.cos(phase), 1.0)
        sine_km = np.where(waving, np.sin(phase), np.tanh(phase)) / phase * thickness_km
        displacement = cosine + impedance * sine_km / rigidity
        node |= (displacement <= 0) | (waving & (phase >= np.pi))
        stress = impedance * cosine - rigidity * squared * sine_km
        impedance = np.where(node, 0.0, stress / np.where(node, 1.0, displacement))
    base = layers[-1]
    decay = omega * np.sqrt(np.maximum(velocity_km_s**-2 - base.vs_km_s**-2, 0))
    return node | (impedance + base.density_g_cm3 * base.vs_km_s**2 * decay < -1e-12)
