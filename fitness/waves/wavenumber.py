"""Spectra of the eight Green's functions, by a wavenumber sum at complex frequency.

Each is the surface displacement in m from an impulse of moment of 1 GPa km2 m (1e15 N m).
`mechanism.radiation` combines them into the motion from any double couple.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fitness.machine.symbols import DOUBLES
from fitness.waves.bessel import weighted_bessel
from fitness.waves.layered import KEPT, sweep
from fitness.waves.medium import Crust, layer_index
from fitness.waves.planewaves import material
from fitness.waves.scale import Scale
from problems.model.arrays import Complexes, Floats, Indices, Singles

Spectra = NDArray[np.complex64]

FUNCTIONS = 8
USABLE = 0.8  # the share of a band's period that holds a sound seismogram
_WRAP_NEPERS = 10.0  # damping over one period, of whatever wraps around it
_DECAY_NEPERS = 18.0  # waves that fade more than this on their way up are left out
_FADE_RADIANS = 60.0  # of the Bessel functions, over which a sum that is cut short fades out
_HEARD = 1.0
_GRADED = 12  # wavenumbers that close in on zero
_FREQUENCIES_AT_ONCE = 32
_GROUPS_AT_ONCE = 62  # of wavenumbers; what the processor's cache holds
_BY_BESSEL_ORDER = (slice(0, 2), slice(2, 5), slice(5, 7), slice(7, 8))


@dataclass(frozen=True)
class Band:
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
        return (_WRAP_NEPERS + 2j * np.pi * np.arange(self.frequencies)) / self.period_s

    @cached_property
    def tops_km(self) -> Floats:
        """Of the slabs: the layers, cut again at each source."""
        return np.array(
            sorted({0.0, *self.depths_km, *(layer.top_km for layer in self.layers[1:])})
        )

    @cached_property
    def source_slabs(self) -> Indices:
        return np.searchsorted(self.tops_km, self.depths_km)

    @cached_property
    def slowness_s_km(self) -> Floats:
        """(slabs,): of S waves."""
        speeds = np.array([layer.vs_km_s for layer in self.layers])
        return 1 / speeds[layer_index(self.layers, self.tops_km)]

    @cached_property
    def scale(self) -> Scale:
        """Steps in wavenumber imply rings of false sources, which must not be heard in time.

        No wave carries energy faster than its phase travels, so short waves allow nearer rings.
        """
        omega, fastest_km_s = abs(self.laplace[-1]), max(layer.vp_km_s for layer in self.layers)
        turns = _HEARD * omega * self.period_s / (2 * np.pi)
        return Scale(2 * np.pi / self.reach_km, omega / fastest_km_s, turns)

    def fading_per_km(self, frequencies: Indices) -> Floats:
        """The wavenumbers beyond the slowest wave."""
        return 1.25 * np.abs(self.laplace[frequencies]) * self.slowness_s_km.max()

    @cached_property
    def tops(self) -> Indices:
        """The highest of each run of frequencies that are computed together."""
        ends = np.arange(0, self.frequencies, _FREQUENCIES_AT_ONCE) + _FREQUENCIES_AT_ONCE
        return np.minimum(ends, self.frequencies) - 1

    def decay(self, frequencies: Indices | int, k: Floats) -> Floats:
        """(..., slabs - 1): in nepers, from the surface to each slab's bottom."""
        shear = np.abs(self.laplace[frequencies])[..., None] * self.slowness_s_km[:-1]
        vertical = np.sqrt(np.maximum(k[..., None] ** 2 - shear**2, 0))
        return np.cumsum(vertical * np.diff(self.tops_km), axis=-1)

    @cached_property
    def groups(self) -> Indices:
        """(runs of frequencies, depths): how many groups of wavenumbers each sum takes."""
        tops, own = (
            self.tops[:, None],
            (slice(None), range(len(self.depths_km)), self.source_slabs - 1),
        )
        high = self.fading_per_km(tops) + _DECAY_NEPERS / np.array(self.depths_km)
        low = np.zeros_like(high)
        for _ in range(10):
            middle = (low + high) / 2
            heard = self.decay(tops, middle)[own] < _DECAY_NEPERS
            low, high = np.where(heard, [middle, high], [low, middle])
        if self.nearest_km:
            high = np.minimum(high, self.fading_per_km(tops) + _FADE_RADIANS / self.nearest_km)
        nodes = self.scale.position(np.minimum.accumulate(high, axis=1)) + _GRADED
        return np.ceil(nodes / DOUBLES).astype(np.intp)

    def cost(self, distances: int) -> tuple[float, float]:
        """Rough seconds of one core, and bytes, that `spectra` takes for this many distances."""
        terms = self.groups * float(DOUBLES * _FREQUENCIES_AT_ONCE)
        core_s = 4e-8 * len(self.tops_km) * terms[:, 0].sum() + 5e-10 * distances * terms.sum()
        bessel_bytes = (16.0 * distances + 100) * DOUBLES * self.groups.max()
        return core_s, bessel_bytes + 64.0 * distances * self.frequencies * len(self.depths_km)


def nearest_km(depth_km: float, distance_km: float) -> float:
    """For `Band`: a shallow source's sum is long only for the sake of the sites close to it."""
    return 10.0 if distance_km > 10.0 and depth_km < 1.5 else 0.0


def _quadrature(band: Band) -> tuple[Floats, Floats]:
    """(groups, DOUBLES): wavenumbers and weights for the integral of k dk / 2 pi.

    The steps shrink smoothly towards zero, where even ones would add a false early arrival.
    """
    half_steps = (np.arange(band.groups.max() * DOUBLES).reshape(-1, DOUBLES) - _GRADED) / 2
    k = band.scale.value(2 * np.logaddexp(0, half_steps))
    return k, k / band.scale.density(k) / (1 + np.exp(-half_steps)) / (2 * np.pi)


def _integrands(band: Band, run: int, materials: Floats, k: Floats, first: int) -> Singles:
    """(depths, 8, frequencies, 2, wavenumbers) for the groups `k`, which start at `first`.

    A depth's values end with its `Band.groups`.
    """
    slabs, groups = len(band.tops_km), first + np.arange(len(k))
    sources = np.searchsorted(band.source_slabs, np.arange(slabs + 1))
    heard = band.source_slabs[(band.groups[run] > groups[:, None]).sum(axis=1) - 1]
    # Short waves die out long before they reach the deep layers.
    felt = np.maximum((band.decay(band.tops[run], k[:, 0]) < _DECAY_NEPERS).sum(axis=1), heard) + 1
    values = np.empty((len(band.depths_km), FUNCTIONS, len(materials), 2, k.size), np.float32)
    scratch = np.empty(slabs * KEPT + DOUBLES)
    aligned = scratch[-scratch.ctypes.data // 8 % DOUBLES :]
    thicknesses_km = np.append(np.diff(band.tops_km), 0.0)
    sweep(materials, thicknesses_km, sources, k, felt, heard, aligned, values)
    return values


def spectra(band: Band, distances_km: Floats) -> Spectra:
    """(sets, depths, distances, 8, frequencies), given (sets, distances).

    No set affects another's bits.
    """
    k, weights = _quadrature(band)
    bessel = np.empty((4, distances_km.size, k.size), np.float32)
    weighted_bessel(distances_km.astype(float).ravel(), k, weights, bessel)
    bessel = bessel.reshape(4, *distances_km.shape, -1)
    by_layer = np.array([material(layer, band.laplace) for layer in band.layers])
    materials = (
        by_layer[layer_index(band.layers, band.tops_km)].transpose(2, 0, 1).copy().view(float)
    )

    sums = np.empty(
        (
            len(distances_km),
            len(band.depths_km),
            distances_km.shape[1],
            FUNCTIONS,
            band.frequencies,
        ),
        np.complex64,
    )
    for run, top in enumerate(band.tops.tolist()):
        rows = slice(run * _FREQUENCIES_AT_ONCE, top + 1)
        total = np.zeros((*sums.shape[:-1], 2 * (rows.stop - rows.start)), np.float32)
        end = band.groups[run, 0]
        for first in range(0, end, _GROUPS_AT_ONCE):
            some = k[first : min(first + _GROUPS_AT_ONCE, end)]
            values = _integrands(band, run, materials[rows], some, first)
            if band.nearest_km:
                beyond = (
                    some.ravel()
                    - band.fading_per_km(np.arange(rows.start, rows.stop))[:, None, None]
                )
                faded = np.clip(beyond * band.nearest_km / _FADE_RADIANS, 0, 1)
                fade = (1 - faded + np.sin(2 * np.pi * faded) / (2 * np.pi)).astype(np.float32)
            for depth, groups in enumerate(band.groups[run].tolist()):
                count = min(groups - first, len(some)) * DOUBLES
                if count <= 0:
                    break
                parts = values[depth, ..., :count]
                if band.nearest_km:
                    parts *= fade[..., :count]
                columns = slice(first * DOUBLES, first * DOUBLES + count)
                for order, functions in enumerate(_BY_BESSEL_ORDER):
                    product = bessel[order, ..., columns] @ parts[functions].reshape(-1, count).T
                    total[:, depth, :, functions] += product.reshape(
                        *distances_km.shape, -1, total.shape[-1]
                    )
        sums[..., rows] = total.view(np.complex64)
    return sums
