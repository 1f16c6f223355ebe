"""Spectra of the eight Green's functions, by a wavenumber sum at complex frequency.

Each is the surface displacement in m from an impulse of moment of 1 GPa km2 m (1e15 N m).
`mechanism.radiation` combines them into the motion from any double couple.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fitness.waves import halfspace, layered
from fitness.waves.medium import Crust, layer_index, thickness_km
from fitness.waves.planewaves import moduli_gpa
from problems.model.arrays import Complexes, Floats

FUNCTIONS = 8
USABLE = 0.8  # the share of a band's period that holds a sound seismogram
_WRAP_NEPERS = 10.0  # damping over one period, of whatever wraps around it
_DECAY_NEPERS = 18.0  # waves that fade more than this on their way up are left out
_FADE_RADIANS = 60.0  # of the Bessel functions, over which a sum that is cut short fades out
_BATCH = 4096  # kernel values at a time, so that they stay in the processor's cache
_BY_BESSEL_ORDER = (slice(0, 2), slice(2, 5), slice(5, 7), slice(7, 8))


@dataclass(frozen=True)
class Band:
    """A source depth and the sampling in frequency and wavenumber that a range of distances needs.

    It serves times up to `USABLE * period_s`, and distances that an S wave covers in that time.
    """

    layers: Crust
    depth_km: float
    period_s: float
    frequencies: int  # multiples of 1 / period_s, from zero
    nearest_km: float = 0.0  # if positive, the sum may stop short: distant sites miss nothing

    @property
    def laplace(self) -> Complexes:
        return (
            _WRAP_NEPERS + 2j * np.pi * np.arange(self.frequencies, dtype=complex)
        ) / self.period_s

    @property
    def step_per_km(self) -> float:
        """Even steps imply rings of false sources; these are too far away to be heard in time."""
        reach_km_s = max(layer.vp_km_s + layer.vs_km_s for layer in self.layers)
        return 2 * np.pi / (reach_km_s * USABLE * self.period_s)

    @cached_property
    def limits_per_km(self) -> tuple[Floats, Floats]:
        """For each frequency, the wavenumbers at which the sum starts to fade and ends."""
        slowness = np.array([1 / layer.vs_km_s for layer in self.layers])
        shear = np.abs(self.laplace)[:, None] * slowness
        over_km = thickness_km(self.layers, 0.0, self.depth_km)
        low, high = np.zeros(len(shear)), shear.max(axis=1) + _DECAY_NEPERS / self.depth_km
        for _ in range(20):
            middle = (low + high) / 2
            decay = (np.sqrt(np.maximum(middle[:, None] ** 2 - shear**2, 0)) * over_km).sum(axis=1)
            low, high = np.where(decay < _DECAY_NEPERS, [middle, high], [low, middle])
        if not self.nearest_km:
            return high, high
        slowest_wave = 1.25 * shear.max(axis=1)
        return slowest_wave, np.minimum(high, slowest_wave + _FADE_RADIANS / self.nearest_km)

    def cost(self, distances: int) -> tuple[float, float]:
        """Rough seconds of one core, and bytes, that `spectra` takes for this many distances."""
        terms = self.limits_per_km[1] / self.step_per_km
        core_s = terms.sum() * (3e-7 * len(self.layers) + 1e-9 * distances)
        return core_s, terms.max() * (64 * distances + 4096) + 192 * distances * self.frequencies


def _quadrature(step_per_km: float, end_per_km: float) -> tuple[Floats, Floats]:
    """Wavenumbers and weights for the integral of k dk / 2 pi.

    The steps shrink smoothly towards zero, where even ones would add a false early arrival.
    """
    half_steps = np.arange(-12, end_per_km / step_per_km + 2) / 2
    wavenumber = 2 * step_per_km * np.logaddexp(0, half_steps)
    return wavenumber, wavenumber * step_per_km / (1 + np.exp(-half_steps)) / (2 * np.pi)


def _bessel(wavenumber: Floats, distances_km: Floats) -> Floats:
    """(4, wavenumbers, distances): J0 to J3."""
    from scipy.special import j0, j1, jv

    x = np.outer(wavenumber, distances_km)
    small = np.abs(x) < 0.1  # where the recurrence loses its digits
    reciprocal = 1 / np.where(small, 1.0, x)
    orders = np.empty((4, *x.shape))
    orders[0], orders[1] = j0(x), j1(x)
    for n in (2, 3):
        orders[n] = 2 * (n - 1) * reciprocal * orders[n - 1] - orders[n - 2]
        orders[n][small] = jv(n, x[small])
    return orders


def _kernels(layers: Crust, depth_km: float, laplace: Complexes, k: Floats) -> list[Complexes]:
    """The eight integrands without their Bessel functions, each (frequencies, wavenumbers)."""
    if len(layers) == 1:
        transfer, below = halfspace.response(layers[0], depth_km, laplace, k)
    else:
        transfer, below = layered.response(layers, depth_km, laplace, k)
    stiffness, rigidity = moduli_gpa(layers[int(layer_index(layers, depth_km))], laplace)
    jump = transfer @ below
    # Horizontal (u), downward (w) and SH (v) motion for azimuthal orders 0, 1 and 2.
    u2, w2, v2 = k * transfer.xx, k * transfer.zx, k * transfer.sh
    shear, opening, spreading = -1 / rigidity, -1 / stiffness, 2 * rigidity / stiffness - 1.5
    u1, w1, v1 = shear * jump.xx, shear * jump.zx, shear * jump.sh
    u0, w0 = spreading * u2 + opening * jump.xz, spreading * w2 + opening * jump.zz
    return [w0, u1 + v1, w1, u0, u2 + v2, w2, u1 - v1, u2 - v2]


def spectra(band: Band, distances_km: Sequence[Floats]) -> list[Complexes]:
    """(distances, 8, frequencies) for each set of distances; no set affects another's bits."""
    fades, ends = band.limits_per_km
    wavenumber, weights = _quadrature(band.step_per_km, ends[-1])
    counts = np.searchsorted(wavenumber, ends) + 1
    bessels = [_bessel(wavenumber, some) * weights[:, None] for some in distances_km]
    sums = [np.empty((len(some), FUNCTIONS, band.frequencies), complex) for some in distances_km]
    for first in range(0, band.frequencies, 16):
        rows = slice(first, first + 16)
        laplace, k = band.laplace[rows, None], wavenumber[: counts[rows].max()]
        parts = np.empty((FUNCTIONS, len(laplace), 2, len(k)))
        for start in range(0, len(k), _BATCH // 16):
            columns = slice(start, start + _BATCH // 16)
            kernels = _kernels(band.layers, band.depth_km, laplace, k[columns])
            for part, kernel in zip(parts, kernels, strict=True):
                part[:, 0, columns], part[:, 1, columns] = kernel.real, kernel.imag
        if band.nearest_km:
            faded = np.clip((k - fades[rows, None]) * band.nearest_km / _FADE_RADIANS, 0, 1)
            parts *= (1 - faded + np.sin(2 * np.pi * faded) / (2 * np.pi))[:, None]
        for bessel, total in zip(bessels, sums, strict=True):
            for order, functions in enumerate(_BY_BESSEL_ORDER):
                product = bessel[order, : len(k)].T @ parts[functions].reshape(-1, len(k)).T
                total[:, functions, rows] = product.view(complex).reshape(
                    len(total), -1, len(laplace)
                )
    return sums
