"""Green's functions at real frequencies, on a grid of distances, and their look-up.

Each is the spectrum of the surface velocity from a step in moment of 1 GPa km2 m, in m; at 0 Hz
that is the static offset. As in a real inversion, the slow coda that trails the S wave is faded
out. Distances are cut into fixed zones, so a value never depends on how far the table reaches.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import count
from math import ceil

import numpy as np
from numpy.typing import NDArray

from fitness.machine import cache
from fitness.machine.capacity import require_memory, require_time
from fitness.waves.arrivals import first_arrival_s
from fitness.waves.depths import depth_nodes
from fitness.waves.medium import Crust, slowest_km_s
from fitness.waves.scale import Scale, cubic
from fitness.waves.static import static_table
from fitness.waves.wavenumber import (
    FUNCTIONS,
    USABLE,
    Spectra,
    WavenumberSampling,
    spectra,
)
from problems.model.arrays import Floats, Indices, Singles

_ADVICE = "lower [sites] margin_km or [stations] within_km"
_MIRRORED = (-1) ** np.array([0, 0, 1, 1, 1, 2, 2, 3])  # by the order of the Bessel function
_NODES_PER_WAVELENGTH = 7
_NEAR_NODES = 5  # more, for each e-fold of distance from the shallowest source
_SET = 24  # distances summed at once: always as many, so that they round alike at any reach
_KEPT_S_TIMES = 1.5
# In periods of the highest frequency:
_KEPT_PERIODS = 12.0  # from that multiple of the S time to the middle of the fade
_FADE_PERIODS = 3.5  # its standard deviation; a quick fade smears ringing over the spectrum
_RISE_PERIODS = 1.2  # the same for the rise ahead of the origin time
_FIRST_ZONE_PERIODS = 48
_ZONE_GROWTH = 1.5  # of the period; a zone's cost grows with its square
_COMPUTED_BAND = 1.6  # times the highest frequency; the fade mixes neighbouring ones


@dataclass(frozen=True, eq=False)
class GreensSpectra:
    """A table of the Green's functions' spectra, made by `greens_spectra`.

    Look-ups take distances (..., sources), up to the table's reach.
    """

    layers: Crust
    frequencies_hz: Floats
    distances: Scale  # node n lies at position n - 1, so the first is a mirror image
    row: Indices  # (sources,): each one's depth in the arrays below
    values: Spectra  # (depths, nodes, functions, frequencies), for time as exp(+i omega t)
    shear_s: Floats  # (depths, nodes)

    def stencil(self, distance_km: Floats) -> tuple[Indices, Floats]:
        """Return the first of the four nodes around each distance, and the fraction for `cubic`.

        Nodes are counted on from one depth to the next.
        """
        position, nodes = self.distances.position(distance_km), self.values.shape[1]
        first = position.astype(np.intp)
        if first.min(initial=0) < 0 or first.max(initial=0) + 4 > nodes:
            raise IndexError("a distance lies beyond the table")
        return self.row * nodes + first, position - first

    def shear_time_s(self, distance_km: Floats) -> Floats:
        """Return the travel time of the first S wave, (..., sources)."""
        first, fraction = self.stencil(distance_km)
        return np.asarray(
            sum(self.shear_s.take(first + n) * w for n, w in enumerate(cubic(fraction)))
        )


def greens_spectra(
    layers: Crust, depths_km: Floats, frequencies_hz: Floats, reach_km: float
) -> GreensSpectra:
    """Tabulate the Green's functions' spectra out to `reach_km`, given each source's depth."""
    highest_hz = float(frequencies_hz.max())
    depths, row = np.unique(depths_km.round(9), return_inverse=True)
    step_km = 0.9 * slowest_km_s(layers, highest_hz) / highest_hz / _NODES_PER_WAVELENGTH
    distances = Scale(step_km, float(depths[0]), _NEAR_NODES)
    needed = int(distances.position(np.array(reach_km))) + 5
    require_memory(
        16.0 * needed * len(depths) * FUNCTIONS * len(frequencies_hz), "the spectra", _ADVICE
    )
    # A zone's last set is completed, so that tables of any reach share their sets in the cache.
    nodes_km = distances.value(np.arange(-1, needed + _SET - 1, dtype=float))
    speeds = [layer.vs_km_s for layer in layers]
    solved_km, by_depth = depth_nodes(layers, depths, highest_hz)
    both_s = first_arrival_s(layers, speeds, np.r_[depths, solved_km][:, None], np.abs(nodes_km))
    shear_s, solved_s = np.split(both_s, [len(depths)])
    lasting_s = _KEPT_S_TIMES * shear_s + (_KEPT_PERIODS + 4 * _FADE_PERIODS) / highest_hz
    ends_s = np.maximum.accumulate(lasting_s.max(axis=0))

    zones: list[tuple[slice, WavenumberSampling]] = []
    first = 0
    for zone in count():
        periods = _FIRST_ZONE_PERIODS * _ZONE_GROWTH**zone
        period_s = periods / highest_hz
        whole_sets = needed + (first - needed) % _SET
        if (end := min(int(np.searchsorted(ends_s, USABLE * period_s)), whole_sets)) > first:
            band = WavenumberSampling(
                layers,
                tuple(solved_km.tolist()),
                period_s,
                ceil(_COMPUTED_BAND * periods),
                USABLE * period_s * max(speeds) / _KEPT_S_TIMES,
                float(nodes_km[first]) if first else 0.0,
            )
            zones.append((slice(first, end), band))
        if (first := end) >= needed:
            break
    costs = [band.cost(nodes.stop - nodes.start) for nodes, band in zones]
    require_time(sum(core_s for core_s, _ in costs), "the spectra", _ADVICE)
    require_memory(max(size for _, size in costs), "the spectra", _ADVICE)
    parts = [
        np.tensordot(by_depth.astype(np.float32), part.view(np.float32), 1).view(np.complex64)
        for nodes, band in zones
        for part in _zone(band, nodes_km[nodes], solved_s[:, nodes], frequencies_hz)
    ]
    values, nodes_km, shear_s = np.concatenate(parts, axis=1), nodes_km[:first], shear_s[:, :first]
    if frequencies_hz[0] == 0:
        offsets = static_table(layers).look_up(depths[:, None], np.abs(nodes_km))
        offsets[:, nodes_km < 0] *= _MIRRORED
        values[..., 0] = offsets
    return GreensSpectra(layers, frequencies_hz, distances, row, values, shear_s)


def coda_fade(times_s: Floats, shear_s: Floats, highest_hz: float) -> Floats:
    """Return the taper that fades out a Green's function's coda, for an S wave at `shear_s`."""
    from scipy.special import ndtr

    periods = (_KEPT_S_TIMES * shear_s - times_s) * highest_hz + _KEPT_PERIODS
    return ndtr(periods / _FADE_PERIODS)


def _zone(
    band: WavenumberSampling, distances_km: Floats, shear_s: Floats, frequencies_hz: Floats
) -> list[Spectra]:
    """Compute one zone's spectra, or load them from the cache.

    Each set of distances has an array (depths, distances, functions, frequencies).
    """
    sets = [slice(first, first + _SET) for first in range(0, len(distances_km), _SET)]
    names = [cache.key(band, distances_km[some], frequencies_hz) for some in sets]
    shapes = ((*shear_s[:, some].shape, FUNCTIONS, len(frequencies_hz)) for some in sets)
    parts = [np.empty(shape, np.complex64) for shape in shapes]
    if missing := [at for at, name in enumerate(names) if not cache.load(name, parts[at])]:
        sets_km = np.pad(distances_km, (0, -len(distances_km) % _SET)).reshape(-1, _SET)
        for at, damped in zip(missing, spectra(band, sets_km[missing]), strict=True):
            own_s = shear_s[:, sets[at]]
            parts[at] = _undamped(band, damped[:, : own_s.shape[1]], own_s, frequencies_hz)
            cache.store(names[at], parts[at])
    return parts


@lru_cache(maxsize=8)
def _fourier(times_s: tuple[float, float, int], frequencies_hz: tuple[float, ...]) -> Singles:
    """Return the Fourier matrix, (times, real and imaginary part of each frequency).

    `times_s` is a first time, a step and a count.
    """
    start_s, step_s, count = times_s
    phases = 2 * np.pi * np.outer(start_s + step_s * np.arange(count), frequencies_hz)
    return np.exp(-1j * phases).astype(np.complex64).view(np.float32)


def _undamped(
    band: WavenumberSampling, damped: NDArray, shear_s: Floats, frequencies_hz: Floats
) -> NDArray:
    """Convert spectra at complex frequencies to spectra at real ones.

    The damping is undone in the time domain, between two smooth tapers.
    """
    from scipy.fft import irfft, next_fast_len
    from scipy.special import ndtr

    samples = next_fast_len(2 * band.frequencies + 1, real=True)
    rise_s = _RISE_PERIODS / frequencies_hz.max()
    start_s = -8 * rise_s  # a band-limited seismogram begins before the origin time
    times_s = start_s + band.period_s / samples * np.arange(samples)
    motion = irfft(damped * np.exp(1j * band.laplace.imag * start_s).astype(np.complex64), samples)
    window = ndtr(times_s / rise_s + 4) * coda_fade(
        times_s, shear_s[..., None], frequencies_hz.max()
    )
    motion *= (window * np.exp(band.laplace[0].real * times_s)).astype(np.float32)[..., None, :]
    waves = _fourier((start_s, band.period_s / samples, samples), tuple(frequencies_hz))
    return (motion.reshape(-1, samples) @ waves).view(np.complex64).reshape(*motion.shape[:-1], -1)
