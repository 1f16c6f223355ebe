"""Resampling of evenly sampled time series."""

import numpy as np

from problems.model.arrays import Floats

_ON_A_SAMPLE = 1e-3  # a time within this fraction of an interval counts as on a sample
_PASSED = 0.8  # the anti-alias corner, as a fraction of the new Nyquist frequency


def sample_count(span_s: float, interval_s: float) -> int:
    """Return how many samples a time span holds, with one at its start."""
    return max(int(np.floor(span_s / interval_s + _ON_A_SAMPLE)) + 1, 0)


def resampled(
    samples: Floats, interval_s: float, offset_s: float, new_interval_s: float, count: int
) -> Floats:
    """Resample a series to `count` samples, starting `offset_s` after its first sample.

    Values between samples come from a quintic spline. For a longer interval, a zero-phase
    Butterworth low-pass first prevents aliasing. Beyond either end, the end's value is held.
    """
    places = (offset_s + new_interval_s * np.arange(count)) / interval_s
    if new_interval_s > 1.01 * interval_s:
        from scipy.signal import butter, sosfiltfilt

        low_pass = butter(8, _PASSED * interval_s / new_interval_s, output="sos")
        pad = min(len(samples) - 1, round(30 * new_interval_s / interval_s))
        samples = sosfiltfilt(low_pass, samples, padlen=pad)
    nearest = np.rint(places)
    if np.all(np.abs(places - nearest) < _ON_A_SAMPLE):
        return samples.take(nearest.astype(np.intp), mode="clip")
    from scipy.ndimage import map_coordinates

    return map_coordinates(samples, [places], order=5, mode="nearest")
