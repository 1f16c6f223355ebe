"""Green's functions at real frequencies, on a grid of distances, and their look-up.

Each is the spectrum of the surface velocity from a step in moment of 1 GPa km2 m, in m. As in a
real inversion, the slow coda that trails the S wave is faded out. Distances are cut into fixed
zones, so a value never depends on how far the table reaches.
"""

from dataclasses import dataclass
from itertools import count
from math import ceil

import numpy as np
from numpy.typing import NDArray

from fitness.machine import cache
from fitness.machine.capacity import require_memory, require_time
from fitness.waves.arrivals import first_arrival_s
from fitness.waves.medium import Crust, slowest_km_s
from fitness.waves.wavenumber import FUNCTIONS, USABLE, Band, spectra
from problems.model.arrays import Floats, Indices

Spectra = NDArray[np.complex64]

_ADVICE = "lower [uncertainty] highest_frequency_hz, [sites] margin_km or [stations] within_km"
_NODES_PER_WAVELENGTH = 7
_NEAR_NODES = 5  # more, for each e-fold of distance from the shallowest source
_KEPT_S_TIMES = 1.5
# In periods of the highest frequency:
_KEPT_PERIODS = 8.0  # from that multiple of the S time to the middle of the fade
_FADE_PERIODS = 1.2  # the fade's standard deviation
_FIRST_ZONE_PERIODS = 48
_COMPUTED_BAND = 1.6  # times the highest frequency; the fade mixes neighbouring ones
_CUBIC = np.array([[0, 6, 0, 0], [-2, -3, 6, -1], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6


@dataclass(frozen=True)
class _Distances:
    """Node n lies at `position` n - 1, so the first is a mirror image at a negative distance."""

    step_km: float
    near_km: float

    def position(self, distance_km: Floats) -> Floats:
        return distance_km / self.step_km + _NEAR_NODES * np.arcsinh(distance_km / self.near_km)

    def nodes_km(self, nodes: int) -> Floats:
        wanted, distance_km = np.arange(nodes) - 1.0, np.zeros(nodes)
        for _ in range(30):  # Newton's method, which cannot overshoot on a concave curve
            slope = 1 / self.step_km + _NEAR_NODES / np.hypot(distance_km, self.near_km)
            distance_km += (wanted - self.position(distance_km)) / slope
        return distance_km

    def stencil(self, distance_km: Floats) -> tuple[Indices, Floats]:
        """The first of the four nodes around each distance, and their weights (..., 4)."""
        first, fraction = np.divmod(self.position(distance_km), 1.0)
        return first.astype(np.intp), fraction[..., None] ** np.arange(4) @ _CUBIC


@dataclass(frozen=True, eq=False)
class Transfer:
    """Made by `transfer_functions`. Look-ups take distances (..., sources), up to its reach."""

    frequencies_hz: Floats
    distances: _Distances
    row: Indices  # (sources,): each one's depth in the arrays below
    values: Spectra  # (depths, nodes, functions, frequencies)
    shear_s: Floats  # (depths, nodes)

    def look_up(self, distance_km: Floats) -> Spectra:
        """(..., sources, functions, frequencies), for time running as exp(+i omega t)."""
        first, weights = self.distances.stencil(distance_km)
        nodes = self.values[self.row[:, None], first[..., None] + np.arange(4)]
        flat = nodes.reshape(*first.shape, 4, -1).view(np.float32)
        mixed = weights.astype(np.float32)[..., None, :] @ flat
        return mixed.view(np.complex64).reshape(*first.shape, FUNCTIONS, -1)

    def shear_time_s(self, distance_km: Floats) -> Floats:
        """(..., sources): the travel time of the first S wave."""
        first, weights = self.distances.stencil(distance_km)
        return (self.shear_s[self.row[:, None], first[..., None] + np.arange(4)] * weights).sum(-1)


def transfer_functions(
    layers: Crust, depths_km: Floats, frequencies_hz: Floats, reach_km: float
) -> Transfer:
    """The table for sources at these depths, one depth for each source."""
    highest_hz = float(frequencies_hz.max())
    depths, row = np.unique(depths_km.round(9), return_inverse=True)
    step_km = 0.9 * slowest_km_s(layers, highest_hz) / highest_hz / _NODES_PER_WAVELENGTH
    distances = _Distances(step_km, float(depths[0]))
    needed = int(distances.position(np.array(reach_km))) + 5
    require_memory(
        16.0 * needed * len(depths) * FUNCTIONS * len(frequencies_hz), "the spectra", _ADVICE
    )
    nodes_km = distances.nodes_km(needed)
    speeds = [layer.vs_km_s for layer in layers]
    shear_s = np.array([first_arrival_s(layers, speeds, z, np.abs(nodes_km)) for z in depths])
    fades_s = _KEPT_S_TIMES * shear_s + _KEPT_PERIODS / highest_hz
    ends_s = np.maximum.accumulate(fades_s.max(axis=0)) + 4 * _FADE_PERIODS / highest_hz

    zones: list[tuple[int, slice, Band]] = []
    first = 0
    for zone in count():
        periods = _FIRST_ZONE_PERIODS * 2**zone
        end = int(np.searchsorted(ends_s, USABLE * periods / highest_hz))
        for index, depth_km in enumerate(depths.tolist() if end > first else ()):
            # A shallow source's sum is long only for the sake of the sites close to it.
            nearest_km = 10.0 if nodes_km[first] > 10.0 and depth_km < 1.5 else 0.0
            computed = ceil(_COMPUTED_BAND * periods)
            band = Band(layers, depth_km, periods / highest_hz, computed, nearest_km)
            zones.append((index, slice(first, end), band))
        if (first := end) == needed:
            break
    cost_s = sum(band.cost(nodes.stop - nodes.start)[0] for _, nodes, band in zones)
    require_time(cost_s, "the spectra", _ADVICE)
    values = np.empty((len(depths), needed, FUNCTIONS, len(frequencies_hz)), np.complex64)
    for index, nodes, band in zones:
        name = cache.key(band, nodes_km[nodes], frequencies_hz)
        if not cache.load(name, values[index, nodes]):
            damped = spectra(band, [nodes_km[nodes]])[0]
            values[index, nodes] = _undamped(band, damped, fades_s[index, nodes], frequencies_hz)
            cache.store(name, values[index, nodes])
    return Transfer(frequencies_hz, distances, row, values, shear_s)


def _undamped(band: Band, damped: NDArray, fades_s: Floats, frequencies_hz: Floats) -> NDArray:
    """Through time, where the damping is undone between two smooth fades."""
    from scipy.special import ndtr

    samples, fade_s = 2 * band.frequencies + 2, _FADE_PERIODS / frequencies_hz.max()
    start_s = -8 * fade_s  # a band-limited seismogram begins before the origin time
    times_s = start_s + band.period_s / samples * np.arange(samples)
    motion = np.fft.irfft(damped * np.exp(1j * band.laplace.imag * start_s), samples)
    window = ndtr(times_s / fade_s + 4) * ndtr((fades_s[:, None] - times_s) / fade_s)
    motion *= (window * np.exp(band.laplace[0].real * times_s))[:, None]
    waves = np.exp(-2j * np.pi * np.outer(times_s, frequencies_hz))
    return (motion @ waves.view(float)).view(complex)
