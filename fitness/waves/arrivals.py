"""The travel times of waves from a buried source to the surface."""

import numpy as np
from numpy.typing import ArrayLike

from fitness.waves.medium import Crust, layer_index, thickness_km
from problems.model.arrays import Floats

RAYLEIGH_OVER_SHEAR = 0.92
_HALVINGS = 30


def shear_slowness_s_km(layers: Crust, depth_km: Floats) -> Floats:
    """Return the mean S slowness on a straight line from each depth to the surface."""
    slowness = np.array([1 / layer.vs_km_s for layer in layers])
    return (thickness_km(layers, 0.0, depth_km) * slowness).sum(axis=-1) / depth_km


def first_arrival_s(
    layers: Crust, speeds_km_s: ArrayLike, depth_km: ArrayLike, distance_km: Floats
) -> Floats:
    """Return the travel time of the earliest among the direct ray and the head waves.

    Each layer has one speed. The direct ray is found by bisection on the ray parameter. Depths and
    distances broadcast.
    """
    slowness = 1 / np.asarray(speeds_km_s, float)
    source = layer_index(layers, depth_km)
    if len(layers) == 1:
        return np.hypot(distance_km, depth_km) * slowness[0]

    def vertical(ray: Floats) -> Floats:
        return np.sqrt(np.maximum(slowness**2 - ray[..., None] ** 2, 1e-30))

    over_km = thickness_km(layers, 0.0, depth_km)
    low = np.zeros(np.broadcast_shapes(source.shape, np.shape(distance_km)))
    high = low + np.minimum.accumulate(slowness)[source]
    # By Fermat's principle the time is far more exact than the ray.
    for _ in range(_HALVINGS):
        ray = (low + high) / 2
        short = ray * np.einsum("...l,...l->...", over_km, 1 / vertical(ray)) < distance_km
        low, high = np.where(short, ray, low), np.where(short, high, ray)
    time_s = low * distance_km + (over_km * vertical(low)).sum(axis=-1)

    for index in range(1, len(layers)):
        ray = np.asarray(slowness[index])
        if ray < slowness[:index].min():
            path_km = over_km + 2 * thickness_km(layers, depth_km, layers[index].top_km)
            critical_km = ray * (path_km / vertical(ray)).sum(axis=-1)
            head_s = ray * distance_km + (path_km * vertical(ray)).sum(axis=-1)
            heard = (source < index) & (distance_km >= critical_km)
            time_s = np.where(heard, np.minimum(time_s, head_s), time_s)
    return time_s
