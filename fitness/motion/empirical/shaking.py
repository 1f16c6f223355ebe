"""Engineering measures of a record: its peaks, its response spectrum and its Fourier spectrum."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import fft, signal

from fitness.motion.signals import differentiated
from problems.model.arrays import Floats
from problems.model.recordings import Recording

PERIODS_S = np.array([0.02, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 3, 5, 7.5, 10])
FREQUENCIES_HZ = 2.0 ** np.arange(-3, 5.1, 0.5)  # the middles of half octaves
DAMPING = 0.05


@dataclass(frozen=True, eq=False)
class Shaking:
    """The peaks and spectra of one record, or of several along a first axis.

    Spectra are NaN outside the band.
    """

    pga_m_s2: Floats  # of the larger horizontal
    pgv_m_s: Floats
    largest_m_s2: Floats  # of any component: what a sensor has to hold
    largest_m_s: Floats
    response_m_s2: Floats  # pseudo-acceleration at PERIODS_S, the horizontals' geometric mean
    fourier_m_s: Floats  # at FREQUENCIES_HZ, their root mean square


def shaking(recording: Recording, band_hz: tuple[float, float]) -> Shaking:
    """Measure the peaks and spectra of an accelerogram.

    The record must start from rest, and be already filtered to `band_hz`.
    """
    interval_s, motion = recording.interval_s, np.array(list(recording.components.values()))
    level = np.array([name != "Z" for name in recording.components])
    accelerations = np.abs(motion).max(axis=1)
    quick = np.pad(
        motion, [(0, 0), (0, fft.next_fast_len(len(recording), True) + 1 - len(recording))]
    )
    velocities = np.abs(differentiated(quick, interval_s, -1)).max(axis=1)
    response = response_spectrum(motion[level], interval_s)
    fourier = fourier_spectrum(motion[level], interval_s, FREQUENCIES_HZ, 0.5)
    return Shaking(
        accelerations[level].max(),
        velocities[level].max(),
        accelerations.max(),
        velocities.max(),
        np.where(PERIODS_S * band_hz[0] <= 1, response, np.nan),
        np.where(FREQUENCIES_HZ.clip(*band_hz) == FREQUENCIES_HZ, fourier, np.nan),
    )


def response_spectrum(accelerations: Floats, interval_s: float) -> Floats:
    peaks = [
        np.abs(signal.lfilter(*_oscillator(period_s / interval_s), accelerations)).max(axis=1)
        for period_s in PERIODS_S
    ]
    return np.prod(peaks, axis=1) ** (1 / len(accelerations))


@cache
def _oscillator(period: float) -> tuple[Floats, Floats]:
    """Return the recursive filter of a damped oscillator whose `period` is in samples.

    It is exact for ground motion that is linear between samples (a first-order hold).
    """
    omega = 2 * np.pi / period
    system = [omega**2], [1, 2 * DAMPING * omega, omega**2]
    forward, back, _ = signal.cont2discrete(system, 1.0, "foh")
    return forward[0], back


def fourier_spectrum(
    samples: Floats, interval_s: float, middles_hz: Floats, octaves: float
) -> Floats:
    """Return the Fourier amplitude in each band, as an rms over the rows and over the band."""
    count = fft.next_fast_len(samples.shape[1], real=True)
    power = np.mean(np.abs(interval_s * fft.rfft(samples, count)) ** 2, axis=0)
    edges_hz = np.outer(middles_hz, 2.0 ** (octaves * np.array([-0.5, 0.5])))
    bands = np.searchsorted(fft.rfftfreq(count, interval_s), edges_hz)
    return np.sqrt([power[a:b].mean() if a < b < len(power) else np.nan for a, b in bands])
