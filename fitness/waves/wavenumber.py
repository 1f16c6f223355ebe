"""Spectra of the eight Green's functions, by a wavenumber sum at complex frequency.

Each is the surface displacement in m from an impulse of moment of 1 GPa km2 m (1e15 N m).
`mechanism.radiation` combines them into the motion from any double couple.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fitness.machine.symbols import DOUBLES
from fitness.machine.tracing import scratch
from fitness.waves.bessel import weighted_bessel
from fitness.waves.layered import KEPT, layer_response
from fitness.waves.medium import Crust, boundaries_km, layer_index, thickness_km
from fitness.waves.planewaves import material
from fitness.waves.scale import Scale
from problems.model.arrays import Complexes, Floats, Indices, Singles

Spectra = NDArray[np.complex64]

FUNCTIONS = 8
USABLE = 0.8  # the share of a band's period that holds a sound seismogram
_WRAP_NEPERS = 10.0  # damping over one period, of whatever wraps around it
_DECAY_NEPERS = 18.0  # waves that fade more than this on their way up are left out
_FADE_RADIANS = 60.0  # of the Bessel functions, over which a sum that is cut short fades out
_GRADED = 12  # wavenumbers that close in on zero
_FREQUENCIES_AT_ONCE = 16
_GROUPS_AT_ONCE = 26  # of wavenumbers: BLAS multiplies matrices this small without copying them
_FIRST_OF_BESSEL_ORDER = 0, 2, 5, 7, FUNCTIONS


@dataclass(frozen=True)
class WavenumberSampling:
    """Source depths, and the sampling in frequency and wavenumber that some distances need.

    It serves times up to `USABLE * period_s`, and distances up to `reach_km`.
    """

    layers: Crust
    depths_km: tuple[float, ...]  # ascending, and under the surface
    period_s: float
    frequencies: int  # multiples of 1 / period_s, from zero
    reach_km: float
    nearest_km: float = 0.0  # if positive, the sum may stop short: distant sites miss nothing

    @cached_property
    def laplace(self) -> Complexes:
        turns = np.arange(self.frequencies, dtype=complex)
        return (_WRAP_NEPERS + 2j * np.pi * turns) / self.period_s

    @cached_property
    def slowness_s_km(self) -> Floats:
        """Each layer's S-wave slowness, (layers,)."""
        return 1 / np.array([layer.vs_km_s for layer in self.layers])

    @cached_property
    def materials(self) -> Floats:
        """Each layer's `Material`, as (frequencies, layers, real and imaginary parts)."""
        by_layer = np.array([material(layer, self.laplace) for layer in self.layers])
        return by_layer.transpose(2, 0, 1).copy().view(float)

    @cached_property
    def scale(self) -> Scale:
        """The spacing of the wavenumbers.

        Discrete wavenumbers imply rings of false sources, whose waves must not arrive within the
        record. No wave carries energy faster than its phase travels, so short waves allow nearer
        rings.
        """
        omega, fastest_km_s = abs(self.laplace[-1]), max(layer.vp_km_s for layer in self.layers)
        turns = omega * self.period_s / (2 * np.pi)
        return Scale(2 * np.pi / self.reach_km, omega / fastest_km_s, turns)

    def fading_per_km(self, frequencies: Indices) -> Floats:
        """Return, for each frequency, a wavenumber beyond that of the slowest wave."""
        return 1.25 * np.abs(self.laplace[frequencies]) * self.slowness_s_km.max()

    @cached_property
    def tops(self) -> Indices:
        """The index of the highest frequency in each run that is computed together."""
        ends = np.arange(0, self.frequencies, _FREQUENCIES_AT_ONCE) + _FREQUENCIES_AT_ONCE
        return np.minimum(ends, self.frequencies) - 1

    def decay(self, frequencies: Indices | int, k: Floats, depth_km: ArrayLike) -> Floats:
        """Return the evanescent decay from the surface to a depth, in nepers.

        The arguments broadcast.
        """
        shear = np.abs(self.laplace[frequencies])[..., None] * self.slowness_s_km
        vertical = np.sqrt(np.maximum(k[..., None] ** 2 - shear**2, 0))
        return (vertical * thickness_km(self.layers, 0.0, depth_km)).sum(axis=-1)

    @cached_property
    def groups(self) -> Indices:
        """The number of groups of wavenumbers in each sum, (runs of frequencies, depths)."""
        tops = self.tops[:, None]
        high = self.fading_per_km(tops) + _DECAY_NEPERS / np.array(self.depths_km)
        low = np.zeros_like(high)
        for _ in range(10):
            middle = (low + high) / 2
            reaches = self.decay(tops, middle, self.depths_km) < _DECAY_NEPERS
            low, high = np.where(reaches, [middle, high], [low, middle])
        if self.nearest_km:
            high = np.minimum(high, self.fading_per_km(tops) + _FADE_RADIANS / self.nearest_km)
        nodes = self.scale.position(np.minimum.accumulate(high, axis=1)) + _GRADED
        return np.ceil(nodes / DOUBLES).astype(np.intp)

    def cost(self, distances: int) -> tuple[float, float]:
        """Estimate the core seconds and the bytes that `spectra` takes for so many distances."""
        terms = self.groups * float(DOUBLES * _FREQUENCIES_AT_ONCE)
        core_s = 2e-8 * len(self.layers) * terms[:, 0].sum()
        core_s += (2e-8 + 5e-10 * distances) * terms.sum()
        bessel_bytes = (16.0 * distances + 100) * DOUBLES * self.groups.max()
        return core_s, bessel_bytes + 64.0 * distances * self.frequencies * len(self.depths_km)


def nearest_km(depth_km: float, distance_km: float) -> float:
    """Return the distance beyond which a shortened wavenumber sum serves, or 0 for a full sum.

    A shallow source needs a long sum only for the sites close to it.
    """
    return 10.0 if distance_km > 10.0 and depth_km < 1.5 else 0.0


def _quadrature(band: WavenumberSampling) -> tuple[Floats, Floats]:
    """Return wavenumbers and weights, (groups, DOUBLES), for the integral of k dk / 2 pi.

    The steps shrink smoothly towards zero, where even ones would add a false early arrival.
    """
    half_steps = (np.arange(band.groups.max() * DOUBLES).reshape(-1, DOUBLES) - _GRADED) / 2
    k = band.scale.value(2 * np.logaddexp(0, half_steps))
    return k, k / band.scale.density(k) / (1 + np.exp(-half_steps)) / (2 * np.pi)


def _integrands(
    band: WavenumberSampling, run: int, k: Floats
) -> Iterator[tuple[int, slice, Singles]]:
    """Yield the integrands of one run of frequencies, piece by piece.

    Each piece is a depth, a slice of wavenumbers, and values (8, frequencies, 2, wavenumbers).
    """
    rows = np.arange(run * _FREQUENCIES_AT_ONCE, band.tops[run] + 1)
    groups, tops_km = band.groups[run], boundaries_km(band.layers)[:-1]
    holder = layer_index(band.layers, band.depths_km)
    thicknesses_km, over_km = np.append(np.diff(tops_km), 0.0), band.depths_km - tops_km[holder]
    margins_km = np.column_stack([over_km, np.maximum(thicknesses_km[holder] - over_km, 0)])
    first_sources = np.searchsorted(holder, np.arange(len(tops_km) + 1))
    stack = band.materials[rows], thicknesses_km, first_sources, margins_km
    sources = (groups > np.arange(groups[0])[:, None]).sum(axis=1)
    # Short waves die out long before they reach the deep layers.
    layers = (band.decay(band.tops[run], k[: groups[0], :1], tops_km) < _DECAY_NEPERS).sum(axis=1)
    layers = np.maximum(layers, holder[sources - 1] + 1)
    kept = scratch((len(tops_km) + 1) * KEPT)
    values = np.empty((len(groups), FUNCTIONS, len(rows), 2, _GROUPS_AT_ONCE * DOUBLES), np.float32)
    for first in range(0, groups[0], _GROUPS_AT_ONCE):
        some = slice(first, first + _GROUPS_AT_ONCE)
        layer_response(*stack, k[some], layers[some], sources[some], kept, values)
        if band.nearest_km:
            beyond = k[some].ravel() - band.fading_per_km(rows)[:, None, None]
            faded = np.clip(beyond * band.nearest_km / _FADE_RADIANS, 0, 1).astype(np.float32)
            fade = 1 - faded + np.sin(2 * np.pi * faded) / (2 * np.pi)
        for depth, end in enumerate(np.minimum(groups[groups > first], some.stop).tolist()):
            count = (end - first) * DOUBLES
            if band.nearest_km:
                values[depth, ..., :count] *= fade[..., :count]
            yield depth, slice(first * DOUBLES, end * DOUBLES), values[depth, ..., :count]


def spectra(band: WavenumberSampling, distances_km: Floats) -> Spectra:
    """Compute the Green's functions' spectra, by discrete wavenumber summation.

    `distances_km` is (sets, distances), and the result is (sets, depths, distances, 8,
    frequencies). Each set's result is bit-identical whatever the other sets are.
    """
    (sets, count), depths = distances_km.shape, len(band.depths_km)
    k, weights = _quadrature(band)
    padded_km = np.pad(distances_km.astype(float), [(0, 0), (0, -count % DOUBLES)])
    width = padded_km.shape[1]
    bessel = np.empty((4, sets, k.size, width), np.float32)
    weighted_bessel(padded_km, k.ravel(), weights.ravel(), bessel)

    sums = np.empty((sets, depths, count, FUNCTIONS, band.frequencies), np.complex64)
    parts = np.array_split(sums.view(np.float32), 2 * band.tops[:-1] + 2, axis=-1)
    for run, part in enumerate(parts):
        total = np.zeros((depths, sets, FUNCTIONS * part.shape[-1], width), np.float32)
        product = np.empty_like(total[0])
        for depth, columns, values in _integrands(band, run, k):
            values = values.reshape(total.shape[2], -1)
            for order, ends in enumerate(pairwise(_FIRST_OF_BESSEL_ORDER)):
                rows = slice(*(end * part.shape[-1] for end in ends))
                np.matmul(values[rows], bessel[order, :, columns], out=product[:, rows])
            total[depth] += product
        part[:] = total.reshape(depths, sets, FUNCTIONS, -1, width)[..., :count].transpose(
            1, 0, 4, 2, 3
        )
    return sums
