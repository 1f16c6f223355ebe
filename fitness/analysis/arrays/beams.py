"""The conventional beam and Capon's (1969) estimate over a grid of slowness, for one window.

A slowness vector is (east, north) and points back to where the wave comes from.
"""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from fitness.motion.signals import BandHz
from problems.model.arrays import Complexes, Floats, Singles

LOADING = 0.01  # added to the unit diagonal of each cross-spectral matrix

_FEWEST_NEIGHBOURS = 5  # frequencies in a matrix
_GROUP_WIDTH = 0.2  # of the band's middle frequency, where the window is long enough for more
_TAPER = 0.2
_NEGLIGIBLE = 1e-3  # of the strongest group's power
_BLOCK = 200_000  # complex values at a time, which stay in the processor's cache


@dataclass(frozen=True, eq=False)
class CrossSpectra:
    """Cross-spectral matrices, stored as the spectra in groups of neighbouring frequencies.

    A group's matrix S is the sum of its outer products.
    """

    positions_km: Floats  # (stations, 2)
    values: Complexes  # (groups, neighbours, components, stations), with 1 on S's diagonal
    frequencies_hz: Floats  # (groups, neighbours)
    weights: Floats  # (groups,): shares of the power

    @property
    def mean_hz(self) -> float:
        return float(self.weights @ self.centres_hz)

    @property
    def centres_hz(self) -> Floats:
        power = (np.abs(self.values) ** 2).sum(axis=(2, 3))
        return (power * self.frequencies_hz).sum(axis=1) / power.sum(axis=1)

    def aligned(self, slowness: Floats, to_hz: Floats | float = 0.0) -> Complexes:
        """Shift the spectra's phases to those that a wave of this slowness has at `to_hz`."""
        leads_s = self.positions_km @ slowness
        shifts_hz = to_hz - self.frequencies_hz
        return self.values * np.exp(2j * np.pi * shifts_hz[..., None, None] * leads_s)

    def along(self, direction: Floats) -> "CrossSpectra":
        """Project the components on one direction, and return the cross-spectra of that motion."""
        values, _ = _unit_diagonal((direction @ self.values)[:, :, None])
        return replace(self, values=values)


def _unit_diagonal(values: Complexes) -> tuple[Complexes, Floats]:
    """Scale spectra so that S has a unit diagonal; also return the old one, (groups, stations)."""
    diagonal = (np.abs(values) ** 2).sum(axis=(1, 2))
    return values / np.sqrt(np.maximum(diagonal, 1e-300))[:, None, None], diagonal


def cross_spectra(
    signals: Complexes, positions_km: Floats, interval_s: float, band_hz: BandHz
) -> CrossSpectra:
    """Compute the cross-spectra of analytic signals, (components, stations, samples).

    At least one of the signals must be nonzero.
    """
    count = signals.shape[-1]
    low_hz, high_hz = band_hz
    size = fft.next_fast_len(max(count, ceil(_FEWEST_NEIGHBOURS / (high_hz - low_hz) / interval_s)))
    duration_s = size * interval_s
    middle, width = (low_hz + high_hz) / 2 * duration_s, (high_hz - low_hz) * duration_s
    groups = max(1, round(width / max(_FEWEST_NEIGHBOURS, _GROUP_WIDTH * middle)))
    used = groups * round(width / groups)
    bins = max(1, round(middle - (used - 1) / 2)) + np.arange(used).reshape(groups, -1)

    taper = signal.windows.tukey(count, _TAPER)
    loudness = np.sqrt((np.abs(signals) ** 2).sum(axis=(0, 2), keepdims=True))
    even = signals / np.where(loudness > 0, loudness, 1)
    values, slopes = (
        np.moveaxis(fft.fft(even * shape, size)[..., bins % size], (2, 3), (0, 1))
        for shape in (taper, np.gradient(taper, interval_s))
    )
    # A bin holds what leaks from its neighbours. Steering at the frequency of its content
    # (Kodera's reassignment) keeps a narrow-band wave's slowness exact in a short window.
    power = np.maximum((np.abs(values) ** 2).sum(axis=(2, 3)), 1e-300)
    offsets_hz = (slopes * values.conj()).imag.sum(axis=(2, 3)) / power / (2 * np.pi)
    frequencies_hz = bins / duration_s - offsets_hz
    values, diagonal = _unit_diagonal(values)
    weights = diagonal.sum(axis=1)
    kept = weights >= _NEGLIGIBLE * weights.max()
    weights = weights[kept] / weights[kept].sum()
    return CrossSpectra(positions_km, values[kept], frequencies_hz[kept], weights)


def _steered(
    vectors: Complexes, frequencies_hz: Floats, positions_km: Floats, axes: Floats
) -> NDArray[np.complex64]:
    """Return U'v for vectors (frequencies, rows, stations), on grids with axes (grids, 2, nodes).

    The steering vector U is an east factor times a north factor, so that each grid is one matrix
    product. Returns (grids, frequencies, rows, north, east).
    """
    leads_s = (axes[:, :, None] * positions_km.T[:, :, None]).astype(np.float32)
    phase = (-2 * np.pi * frequencies_hz).astype(np.float32)[:, None, None] * leads_s[:, :, None]
    turns = np.empty(phase.shape, np.complex64)
    turns.real, turns.imag = np.cos(phase), np.sin(phase)
    east, north = turns[:, 0], turns[:, 1].swapaxes(2, 3)
    left = vectors.astype(np.complex64)[:, :, None] * north[:, :, None]
    sums = left.reshape(*east.shape[:2], -1, len(positions_km)) @ east
    return sums.reshape(*left.shape[:4], -1)


def _power(sums: NDArray[np.complex64], axes: str) -> Singles:
    """Sum the squared moduli over whichever of frequencies (f) and rows (r) are not in `axes`."""
    parts = sums.view(np.float32)
    squares = np.einsum(f"gfrne,gfrne->g{axes}ne", parts, parts)
    return squares[..., ::2] + squares[..., 1::2]


def _blocks(vectors: Complexes, axes: Floats) -> list[slice]:
    nodes = axes.shape[-1]
    each = len(axes) * vectors.shape[1] * nodes * max(nodes, vectors.shape[2])
    size = max(1, _BLOCK // each)
    return [slice(first, first + size) for first in range(0, len(vectors), size)]


def beam_power(spectra: CrossSpectra, axes: Floats, turn_deg: float | None = None) -> Singles:
    """Return the conventional beam's power, (grids, north, east).

    It is the share of the power that a plane wave explains, from 0 to 1. With `turn_deg`, the
    components are north and east, and each node uses only the motion at that angle from its own
    direction: 0 for radial, 90 for transverse.
    """
    stations = len(spectra.positions_km)
    scaled = spectra.values * np.sqrt(spectra.weights)[:, None, None, None] / stations
    vectors, frequencies_hz = scaled.reshape(-1, *scaled.shape[2:]), spectra.frequencies_hz.ravel()
    if turn_deg is not None:
        angle = np.arctan2(axes[:, 0, None], axes[:, 1, :, None]) + np.radians(turn_deg)
        motion = np.stack([np.cos(angle), np.sin(angle)], axis=1)[:, None].astype(np.float32)
    power = np.zeros((len(axes), axes.shape[-1], axes.shape[-1]), np.float32)
    for block in _blocks(vectors, axes):
        sums = _steered(vectors[block], frequencies_hz[block], spectra.positions_km, axes)
        if turn_deg is not None:
            sums = sums[:, :, :1] * motion[:, :, :1] + sums[:, :, 1:] * motion[:, :, 1:]
        power += _power(sums, "")
    return power


@dataclass(frozen=True, eq=False)
class Capon:
    """Capon's minimum-variance estimator, with diagonal loading.

    The inverse of a group's S + LOADING is (1 - its vectors' outer products) / LOADING.
    """

    spectra: CrossSpectra
    vectors: Complexes  # (groups, rank, stations)
    frequencies_hz: Floats  # (groups,)

    def power(self, axes: Floats) -> Singles:
        """Return 1 / (U' inv(S) U) as a weighted geometric mean over the groups.

        The result is (grids, north, east).
        """
        positions_km, weights = self.spectra.positions_km, self.spectra.weights.astype(np.float32)
        logarithm = np.zeros((len(axes), axes.shape[-1], axes.shape[-1]), np.float32)
        for block in _blocks(self.vectors, axes):
            sums = _steered(self.vectors[block], self.frequencies_hz[block], positions_km, axes)
            rest = np.maximum(len(positions_km) - _power(sums, "f"), np.float32(LOADING**2 / 2))
            logarithm += np.einsum("f,gfne->gne", weights[block], np.log(rest))
        return np.exp(-logarithm) * np.float32(LOADING)


def capon(spectra: CrossSpectra, focus: Floats) -> Capon:
    """Build Capon's estimator, with each group focused on one frequency for the slowness `focus`.

    Without focusing, the phases of neighbouring frequencies differ across the array, and one wave
    looks like several.
    """
    centres_hz = spectra.centres_hz
    values = spectra.aligned(focus, centres_hz[:, None])
    snapshots = values.reshape(len(values), -1, values.shape[-1])
    _, singular, vectors = np.linalg.svd(snapshots, full_matrices=False)
    shares = singular**2 / (singular**2 + LOADING)
    return Capon(spectra, vectors * np.sqrt(shares)[..., None], centres_hz)
