"""The preprocessing of records: filters, changes of motion, and a common time axis."""

from collections import Counter
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import fft, signal

from problems.errors import InputError
from problems.model.arrays import Floats
from problems.model.recordings import MOTIONS, Motion, Recording, Recordings
from problems.model.sampling import resampled, sample_count

BandHz = tuple[float, float]

_FEWEST_SAMPLES = 8


def check_band(band_hz: BandHz, interval_s: float) -> BandHz:
    """Return the band as floats, or raise `InputError`. A low corner of 0 means a low-pass."""
    low, high = map(float, band_hz)
    if not 0 <= low < high < np.inf:
        raise InputError(f"the band {low:g} to {high:g} Hz should rise, from 0 or more")
    if high > 0.5 / interval_s * (1 + 1e-6):
        raise InputError(
            f"the band reaches {high:g} Hz, but samples {interval_s:g} s apart hold nothing "
            f"above {0.5 / interval_s:g} Hz"
        )
    return low, high


def band_passed(samples: Floats, interval_s: float, band_hz: BandHz) -> Floats:
    """Remove the mean and apply a zero-phase Butterworth filter along the last axis.

    The filter has order 4, and runs forward and backward.
    """
    low, high = (2 * interval_s * corner for corner in check_band(band_hz, interval_s))
    samples = samples - samples.mean(axis=-1, keepdims=True)
    open_top = high > 1 - 1e-6
    if low == 0 and open_top:
        return samples
    pad = min(samples.shape[-1] - 1, round(6 / (low or high)))  # three of the longest periods
    return signal.sosfiltfilt(_sections(low, None if open_top else high), samples, padlen=pad)


@lru_cache(maxsize=64)
def _sections(low: float, high: float | None) -> Floats:
    """Design a Butterworth filter's sections. They are cached, since design is the slow part."""
    kind = "highpass" if high is None else "bandpass" if low else "lowpass"
    return signal.butter(4, (low, high) if kind == "bandpass" else low or high, kind, output="sos")


def filtered(recordings: Recordings, band_hz: BandHz) -> Recordings:
    """Filter whole records with `band_passed`, and drop stations sampled too slowly for it."""
    _, high = check_band(band_hz, min((r.interval_s for r in recordings.stations), default=1e-9))
    fit = recordings.keeping(
        lambda recording: high * recording.interval_s <= 0.5 + 1e-7,
        f"sampled too slowly for {high:g} Hz",
    )

    def through(recording: Recording) -> Recording:
        return recording.mapped(lambda samples: band_passed(samples, recording.interval_s, band_hz))

    return replace(fit, stations=tuple(map(through, fit.stations)))


def differentiated(samples: Floats, interval_s: float, order: int) -> Floats:
    """Differentiate `order` times along the last axis, by a sine transform.

    This is exact at every frequency. A negative order integrates, starting from rest.
    """
    count = samples.shape[-1]
    times_s = interval_s * np.arange(count)
    omega = np.pi * np.arange(1, count - 1) / times_s[-1]
    for _ in range(abs(order)):
        # What is left without the line through both ends is a sine series.
        first, slope = samples[..., :1], (samples[..., -1:] - samples[..., :1]) / times_s[-1]
        sines = fft.dst((samples - first - slope * times_s)[..., 1:-1], 1)
        cosines = sines * omega if order > 0 else -sines / omega
        rest = fft.idct(np.pad(cosines, [(0, 0)] * (samples.ndim - 1) + [(1, 1)]), 1)
        if order > 0:
            samples = rest + slope
        else:
            samples = rest - rest[..., :1] + (first + slope * times_s / 2) * times_s
    return samples


def in_motion(recordings: Recordings, motion: Motion | None = None) -> Recordings:
    """Convert all records to `motion`, or by default to the commonest motion among them.

    Samples without a gain stay as they are. Integration drifts, so filter afterwards.
    """
    known = Counter(r.motion for r in recordings.stations if r.motion is not None)
    if not known:
        return recordings
    wanted = motion or known.most_common(1)[0][0]

    def changed(recording: Recording) -> Recording:
        if recording.motion is None or recording.motion == wanted:
            return recording
        order = MOTIONS.index(wanted) - MOTIONS.index(recording.motion)
        level = recording.mapped(lambda samples: samples - (order < 0) * samples.mean())
        moved = level.mapped(lambda samples: differentiated(samples, recording.interval_s, order))
        return replace(moved, motion=wanted)

    notes = [f"the records mix {' and '.join(known)}; all were made {wanted}"] * (len(known) > 1)
    stations = tuple(map(changed, recordings.stations))
    return replace(recordings, stations=stations, notes=(*recordings.notes, *notes))


def aligned(recordings: Recordings) -> Recordings:
    """Resample the records to one start, length and interval, which is the longest among them.

    The span is the window if one was asked for, and otherwise what the records share. Records that
    miss the span are dropped.
    """
    if not recordings.stations:
        return recordings
    starts_s, ends_s = np.array([(r.start_s, r.end_s) for r in recordings.stations]).T
    if recordings.window_s is None:
        # A record that misses much of the usual span must not shorten all the others.
        middle = (len(starts_s) - 1) // 2
        usual_s = np.sort(starts_s)[middle], np.sort(ends_s)[-1 - middle]
        first_s, last_s = np.interp([0.25, 0.75], [0, 1], usual_s)
    else:
        first_s = max(recordings.window_s[0], starts_s.min())
        last_s = min(recordings.window_s[1], ends_s.max())
    fit = recordings.keeping(
        lambda r: r.start_s <= first_s + r.interval_s and r.end_s >= last_s - r.interval_s,
        f"with no record of all of {first_s:.6g} to {last_s:.6g} s",
    )
    if not fit.stations:
        return fit
    slowest = max(fit.stations, key=lambda recording: recording.interval_s)
    interval_s = slowest.interval_s
    start_s, end_s = max(r.start_s for r in fit.stations), min(r.end_s for r in fit.stations)
    if recordings.window_s is not None:
        start_s, end_s = max(start_s, first_s), min(end_s, last_s)
    start_s = slowest.start_s + interval_s * np.ceil(
        (start_s - slowest.start_s) / interval_s - 1e-3
    )
    count = sample_count(end_s - start_s, interval_s)
    if count < _FEWEST_SAMPLES:
        raise InputError(
            f"{start_s:.6g} to {end_s:.6g} s holds fewer than {_FEWEST_SAMPLES} samples; "
            "give a longer --window"
        )

    def cut(r: Recording) -> Recording:
        offset_s = start_s - r.start_s
        moved = r.mapped(lambda x: resampled(x, r.interval_s, offset_s, interval_s, count))
        trigger_s = None if r.trigger_s is None else r.trigger_s + offset_s
        return replace(moved, start_s=float(start_s), interval_s=interval_s, trigger_s=trigger_s)

    mixed = any(r.interval_s < 0.99 * interval_s for r in fit.stations)
    notes = [f"the sampling rates differ; all were brought to {1 / interval_s:g} Hz"] * mixed
    return replace(fit, stations=tuple(map(cut, fit.stations)), notes=(*fit.notes, *notes))
