"""Rough ruptures, by the mean and covariance of their point sources' spectra.

These are equations 6 to 9 of docs/expected-error.md. Angles and a pulse's width count to first
order, but a delay is not linearized. Its factor exp(-i omega delay) is a sum of Hermite polynomials
in the delay, whose orders are uncorrelated: that takes the place of drawing thousands of ruptures.
"""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, sqrt

import numpy as np

from fitness.motion.slip_prior import SlipPrior
from fitness.waves.transfer import Spectra
from problems.errors import InputError
from problems.model.arrays import Complexes, Floats, Singles
from problems.model.fault import Rupture
from problems.model.uncertainty import size_ratio

_MOST_CYCLES = 4  # of delay; the series grows with their square
_STATED, _TURNED = slice(0, 1), slice(1, None)  # of the mechanisms
_STRIP = 48  # points
_TINY = 1e-9  # smaller values underflow in products, which slows those a hundredfold


@dataclass(frozen=True, eq=False)
class _PerturbationTerm:
    """One way in which the sources vary, independently of the other ways."""

    mechanisms: slice  # the mechanisms that vary in this way
    spectra: Complexes  # (points, frequencies), with no delay
    products: Floats  # (points, points): the mean product of the two points' amplitudes


@dataclass(frozen=True, eq=False)
class StochasticRupture:
    """A rupture with random slip, timing and mechanisms.

    Source spectra are (frequencies, points, mechanisms): moment rates in GPa km2 m.
    """

    prior: SlipPrior
    rupture: Rupture
    frequencies_hz: Floats

    def __post_init__(self) -> None:
        spread_s = np.sqrt(self._delay_covariance_s2.max())
        if spread_s * self.frequencies_hz.max() > _MOST_CYCLES:
            raise InputError(
                f"the rupture's timing is uncertain by {spread_s:.3g} s, which is more than "
                f"{_MOST_CYCLES} periods at {self.frequencies_hz.max():.2g} Hz; lower "
                "[uncertainty] onset_s or rupture_velocity_fraction"
            )

    @cached_property
    def _delay_covariance_s2(self) -> Floats:
        uncertainty, correlation = self.prior.problem.uncertainty, self.prior.correlation
        onset_s = uncertainty.onset_s
        if onset_s is None:
            onset_s = 0.4 * size_ratio(self.prior.problem.fault)
        late_s = uncertainty.rupture_velocity_fraction * self.prior.points.fine.onsets_s(
            self.rupture
        )
        # A pulse's centre varies as half its width does: between ruptures, and within one.
        centre_s = uncertainty.rise_time_fraction * self.rupture.rise_time_s / 2
        return np.outer(late_s, late_s) + onset_s**2 * correlation + centre_s**2 * (1 + correlation)

    @cached_property
    def _terms(self) -> list[_PerturbationTerm]:
        omega, rise_s = 2 * np.pi * self.frequencies_hz, self.rupture.rise_time_s
        centres_s = self.prior.points.fine.onsets_s(self.rupture) + rise_s / 2
        impulses = self.prior.moments[:, None] * np.exp(-1j * np.outer(centres_s, omega))
        # A triangle's spectrum: its mean over the widths, and its slope through them.
        normal, chances = np.polynomial.hermite_e.hermegauss(9)
        widths_s = rise_s * (
            1 + sqrt(2) * self.prior.problem.uncertainty.rise_time_fraction * normal
        )
        triangles = np.sinc(np.outer(widths_s, self.frequencies_hz) / 2) ** 2
        mean, widening = [chances, chances * normal / sqrt(2)] @ triangles / chances.sum()
        pulses, slip = impulses * mean, 1 + self.prior.covariance
        turned = slip * self.prior.correlation
        return [
            _PerturbationTerm(_STATED, pulses, slip),
            _PerturbationTerm(_STATED, impulses * widening, slip + turned),
            _PerturbationTerm(_TURNED, pulses, turned),
        ]

    @cached_property
    def _orders(self) -> Complexes:
        """Each Hermite polynomial's factor in a delay's spectrum, (points, orders, frequencies)."""
        spread_s = np.sqrt(self._delay_covariance_s2.diagonal())
        phase = 2 * np.pi * np.outer(spread_s, self.frequencies_hz)
        orders = [np.exp(-(phase**2) / 2).astype(complex)]
        # Their squares are Poisson's probabilities, with a mean of the phase's variance.
        for order in range(1, ceil(phase.max() ** 2 + 3 * phase.max()) + 2):
            orders.append(orders[-1] * -1j * phase / sqrt(order))
        return np.stack(orders, axis=1)

    @cached_property
    def mean(self) -> Complexes:
        """The mean source spectra, (frequencies, points), which all have the stated mechanism."""
        return (self._terms[0].spectra * self._orders[:, 0]).T

    @cached_property
    def pulse_power(self) -> Singles:
        """The squared spectrum of each point's mean pulse, (frequencies, points)."""
        return (np.abs(self._terms[0].spectra.T) ** 2).astype(np.float32)

    def covariances(self, probes: Singles) -> Singles:
        """Return the source spectra's covariance with some measurements, given the moments.

        A measurement is the real part of `sum(conj(probe) * source)`. `probes` and the result are
        (frequencies, real and imaginary part, points, mechanisms, measurements).
        """
        prior = self.prior
        explained = 1 + prior.slip_shapes @ prior.moment_covariance @ prior.slip_shapes.T
        spread_s = np.sqrt(np.maximum(self._delay_covariance_s2.diagonal(), 1e-30))
        delay_correlation = (self._delay_covariance_s2 / np.outer(spread_s, spread_s)).astype(
            np.float32
        )
        sources = np.zeros_like(probes)

        def by_point(spectra: Singles, mechanisms: slice) -> Singles:
            """View spectra as (points, frequencies * 2 parts, mechanisms * measurements)."""
            some = spectra[:, :, :, mechanisms]
            return some.reshape(2 * len(some), len(explained), -1).swapaxes(0, 1)

        for term in self._terms:
            factors = _flushed((term.spectra[:, None] * self._orders).view(float))
            amounts = factors @ by_point(probes, term.mechanisms)
            covariance = term.products.astype(np.float32)
            for order in range(amounts.shape[1]):
                is_slip = order == 0 and term is self._terms[0]
                left = term.products - explained if is_slip else covariance
                amounts[:, order] = left @ amounts[:, order]
                covariance = np.maximum(covariance * delay_correlation, _TINY)
            total = by_point(sources, term.mechanisms)
            total += factors.transpose(0, 2, 1) @ amounts
        return sources

    @cached_property
    def _power_forms(self) -> tuple[Spectra, Singles]:
        """The phases and the real quadratic forms from which `power` is computed.

        The phases are (frequencies, points), and the forms are (frequencies, 2, points, points).
        """
        delay_s2, terms = self._delay_covariance_s2, self._terms
        apart_s2 = (delay_s2.diagonal()[:, None] + delay_s2.diagonal() - 2 * delay_s2).astype("f4")
        phases = np.exp(1j * np.angle(terms[0].spectra.T))
        sizes = np.array([(term.spectra.T / phases).real for term in terms], np.float32)
        products = np.array([term.products for term in terms], np.float32)
        forms = np.empty((len(phases), 2, *delay_s2.shape), np.float32)
        for at, omega in enumerate((2 * np.pi * self.frequencies_hz).tolist()):
            slip, width, turned = sizes[:, at, :, None] * sizes[:, at, None] * products
            coherence = np.exp(np.maximum(-(omega**2) / 2 * apart_s2, -20))
            forms[at] = (slip + width) * coherence, turned * coherence
        # The forms are symmetric, so `power` skips what lies right of the diagonal's blocks.
        for rows in _strips(len(delay_s2)):
            forms[..., rows, : rows.start] *= 2
        return phases.astype(np.complex64), forms

    def power(self, responses: Spectra) -> Floats:
        """Return the mean square of `sum(response * source)` over all ruptures.

        `responses` is (frequencies, points, mechanisms, records), and the result is (frequencies,
        records).
        """
        phases, forms = self._power_forms
        power = np.zeros((len(responses), 2 * responses.shape[3]))
        for at, response in enumerate(responses):  # one at a time stays in the processor's cache
            parts = (response * phases[at, :, None, None]).view(np.float32)
            formed = np.empty_like(parts)
            for form, mechanisms in zip(forms[at], (_STATED, _TURNED), strict=True):
                given, found = (a[:, mechanisms].reshape(len(a), -1) for a in (parts, formed))
                for rows in _strips(len(form)):
                    np.matmul(form[rows, : rows.stop], given[: rows.stop], out=found[rows])
            power[at] = np.einsum("pmr,pmr->r", parts, formed)
        return power[:, 0::2] + power[:, 1::2]


def _strips(points: int) -> list[slice]:
    return [slice(first, first + _STRIP) for first in range(0, points, _STRIP)]


def _flushed(values: np.ndarray) -> Singles:
    """Convert to single precision, with relatively tiny values flushed to zero."""
    return np.where(np.abs(values) > _TINY * np.abs(values).max(), values, 0).astype(np.float32)
