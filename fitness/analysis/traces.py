"""Tools that the analyses share: a record's window, its analytic signal, and its main band."""

import numpy as np
from scipy import fft, signal

from fitness.motion.signals import BandHz
from problems.model.arrays import Complexes, Floats
from problems.model.recordings import Recording


def samples_within(recording: Recording, span_s: tuple[float, float] | None) -> slice:
    """Return the slice of a record's samples that lie within a span.

    The span is in seconds after the first sample of all records. None means the whole record.
    """
    places = (np.array(span_s or (-np.inf, np.inf)) - recording.start_s) / recording.interval_s
    ends = np.ceil(places[0] - 1e-3), np.floor(places[1] + 1e-3) + 1
    return slice(*np.clip(ends, 0, len(recording)).astype(int).tolist())


def analytic(samples: Floats) -> Complexes:
    """Return the analytic signal along the last axis, by the Hilbert transform."""
    count = samples.shape[-1]
    return signal.hilbert(samples, fft.next_fast_len(count))[..., :count]


def main_band_hz(samples: Floats, interval_s: float, share: float = 0.9) -> BandHz:
    """Return the band that holds the middle `share` of the records' power.

    `samples` is (components, stations, samples). Each station has an equal weight.
    """
    count = samples.shape[-1]
    tapered = signal.detrend(samples) * signal.windows.tukey(count, 0.1)
    power = (np.abs(fft.rfft(tapered)[..., 1:]) ** 2).sum(axis=0)
    totals = power.sum(axis=1, keepdims=True)
    below = np.cumsum((power / np.where(totals > 0, totals, 1)).sum(axis=0))
    ends = np.searchsorted(below, below[-1] * np.array([1 - share, 1 + share]) / 2)
    low, high = fft.rfftfreq(count, interval_s)[1:][ends]
    return float(low), float(high)
