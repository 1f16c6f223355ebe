"""The crusts that the trials take as true, none of them the stated one."""

from dataclasses import replace

import numpy as np

from fitness.waves.medium import Crust
from problems.model.problem import Layer

CRUSTS = 16  # with fewer, the luck of their draw makes confidence intervals too narrow
# Standard deviations:
SURFACE_SPEED_FRACTION, DEEP_SPEED_FRACTION = 0.15, 0.04
VP_VS_FRACTION = 0.02
THICKNESS_FRACTION = 0.1
Q_FRACTION = 0.3

_SHALLOW_KM = 2.0  # the depth over which the surface's larger error dies away
_LEAST_VP_VS = 1.2  # below 1.155 no solid is stable


def _wrong_layer(layer: Layer, top_km: float, depth_km: float, draws: np.ndarray) -> Layer:
    shallow = np.exp(-depth_km / _SHALLOW_KM)
    speed = DEEP_SPEED_FRACTION + (SURFACE_SPEED_FRACTION - DEEP_SPEED_FRACTION) * shallow
    both, ratio, q = np.exp(draws * (speed, VP_VS_FRACTION, Q_FRACTION)).tolist()
    vs_km_s = layer.vs_km_s * both
    vp_km_s = max(layer.vp_km_s * both * ratio, _LEAST_VP_VS * vs_km_s)
    return Layer(top_km, vp_km_s, vs_km_s, layer.density_g_cm3, layer.qp * q, layer.qs * q)


def wrong_crusts(layers: Crust, seed: int) -> list[Crust]:
    """Draw randomly perturbed crusts, in antithetic pairs.

    The draws are normalized, so that every seed gives errors of the same size.
    """
    if len(layers) == 1 or layers[1].top_km > 2 * _SHALLOW_KM:  # the surface needs its own layer
        layers = [layers[0], replace(layers[0], top_km=_SHALLOW_KM), *layers[1:]]
    tops_km = np.array([layer.top_km for layer in layers])
    middles_km = np.append(tops_km[:-1] + np.diff(tops_km) / 2, np.inf)
    # Neighbouring layers err alike, or a finely layered crust would average its errors away.
    steps = np.log1p(tops_km / _SHALLOW_KM)
    mixing = np.linalg.cholesky(np.exp(-2 * np.abs(steps[:, None] - steps)))
    draws = mixing @ np.random.default_rng([seed, 1]).standard_normal((CRUSTS // 2, len(layers), 4))
    draws /= np.sqrt((draws**2).mean(axis=0))
    crusts: list[Crust] = []
    for draw in (*draws, *-draws):
        thickness_km = np.diff(tops_km) * np.exp(THICKNESS_FRACTION * draw[:-1, 3])
        moved_km = [0.0, *np.cumsum(thickness_km).tolist()]
        crusts.append(tuple(map(_wrong_layer, layers, moved_km, middles_km, draw[:, :3])))
    return crusts
