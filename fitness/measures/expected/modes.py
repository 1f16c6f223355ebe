"""A rough rupture's modes: the variations, other than its moments, that stations see best.

Patterns are real linear combinations of spectra, so they keep the real and imaginary parts on an
axis of their own. They are (frequencies, 2, points, mechanisms, patterns) at the source, and
(frequencies, records, 2, patterns) in the records.
"""

from functools import lru_cache

import numpy as np

from fitness.motion.stochastic import StochasticRupture
from fitness.waves.transfer import Spectra
from problems.model.arrays import Floats, Singles

_SPARE = 24  # oversampling: extra directions that make the wanted ones converge sooner


def find_modes(
    rupture: StochasticRupture, responses: Spectra, weights: Singles, count: int, seed: int = 0
) -> Spectra:
    """Find `count` uncorrelated source spectra of unit variance, by randomized subspace iteration.

    The result is (frequencies, points * mechanisms, count). `responses` is (frequencies, points,
    mechanisms, records), and `weights` (frequencies, records) are one over their errors.

    The modes span the part of the source that covaries with certain patterns in those records: the
    patterns of the moments, and the largest others (Halko, Martinsson & Tropp 2011). An inversion
    uses little else, so what the modes leave out is not mistaken for a moment.
    """
    frequencies, points, mechanisms, records = responses.shape
    seen = responses.view(np.float32).reshape(frequencies, 1, points * mechanisms, 2 * records)
    weights = weights[..., None, None]

    def in_records(sources: Singles) -> Singles:
        parts = seen.swapaxes(2, 3) @ sources.reshape(frequencies, 2, points * mechanisms, -1)
        of_real, of_imaginary = parts.reshape(frequencies, 2, records, 2, -1).swapaxes(0, 1)
        return (of_real + _times_i(of_imaginary)) * weights

    def probes_of(patterns: Singles) -> Singles:
        both = np.stack([patterns * weights, -_times_i(patterns * weights)], axis=1)
        probes = seen @ both.reshape(frequencies, 2, 2 * records, -1)
        return probes.reshape(frequencies, 2, points, mechanisms, -1)

    prior = rupture.prior
    shapes = (prior.slip_shapes @ np.linalg.cholesky(prior.moment_covariance)).astype(np.float32)
    of_points = responses[:, :, 0] * rupture.mean[..., None].astype(np.complex64)
    of_moments = of_points.view(np.float32).swapaxes(1, 2) @ shapes
    of_moments = _unit(of_moments.reshape(frequencies, records, 2, -1) * weights)[..., : count // 2]
    rest = count - of_moments.shape[-1]
    largest = _unit(in_records(_start(seed, frequencies, points, mechanisms, rest + _SPARE)))
    largest = _unit(in_records(rupture.covariances(probes_of(largest))))
    probes = probes_of(_unit(np.concatenate([of_moments, largest[..., :rest]], axis=-1)))
    sources = rupture.covariances(probes)

    probes, sources = (
        a.reshape(frequencies, 2, points * mechanisms, -1) for a in (probes, sources)
    )
    # Eigenvalues under 1e-6 of the largest are single precision's rounding error.
    mix = _whitening((probes.swapaxes(2, 3) @ sources).sum(axis=(0, 1), dtype=float), least=1e-6)
    mix = np.pad(mix, [(0, 0), (0, count - mix.shape[1])])
    modes = np.empty((frequencies, points * mechanisms, count), np.complex64)
    for mode, parts in zip(modes, sources, strict=True):
        mode.real, mode.imag = parts @ mix
    return modes


@lru_cache(maxsize=1)
def _start(seed: int, frequencies: int, points: int, mechanisms: int, count: int) -> Singles:
    shape = frequencies, mechanisms, points, count, 2
    drawn = np.random.default_rng(seed).standard_normal(shape, np.float32)
    return np.ascontiguousarray(drawn.transpose(0, 4, 2, 1, 3))


def _times_i(patterns: Singles) -> Singles:
    return np.stack([-patterns[:, :, 1], patterns[:, :, 0]], axis=2)


def _unit(patterns: Singles) -> Singles:
    """Return orthonormal patterns with the same span, the largest first."""
    flat = patterns.reshape(-1, patterns.shape[-1])
    exact = flat.astype(float)
    return (flat @ _whitening(exact.T @ exact, least=1e-12)).reshape(*patterns.shape[:-1], -1)


def _whitening(products: Floats, least: float) -> Singles:
    """Return the matrix that whitens patterns with the Gram matrix `products`, largest first."""
    sizes, directions = np.linalg.eigh((products + products.T) / 2)
    kept = np.flatnonzero(sizes > least * max(sizes[-1], 1e-6))[::-1]
    return (directions[:, kept] / np.sqrt(sizes[kept])).astype(np.float32)
