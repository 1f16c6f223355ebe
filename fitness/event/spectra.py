"""The conversion of records to the spectra that the inversions take, with unusable data masked."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fitness.inversion.observations import Observations
from fitness.measures.expected import scales
from fitness.motion.signals import BandHz
from fitness.waves.arrivals import first_arrival_s
from fitness.waves.transfer import coda_fade
from problems.model.arrays import Complexes, Floats
from problems.model.event import Processing, StationRecord
from problems.model.fault import Rupture
from problems.model.problem import Problem
from problems.model.recordings import Recording
from problems.wording import listing

_LEAST_COVERED = 0.8  # of the S waves' energy
_PASSED = 0.5  # a filter's gain, below which it is not undone
_LEAST_PASSED = 0.05  # the least gain that is undone where `usable_from_hz` widens the band
_HIGHEST = 0.4  # of the sampling rate
_END_TAPER = 0.1  # of a record's length
# The least deviations of an offset. Tables state formal errors, which are far below their scatter,
# and the step in a single record is less sure than a difference of daily positions.
_LEAST_STATED_MM = 3.0
_LEAST_FROM_RECORD_MM = 10.0


class Arrivals:
    """The arrival times of one rupture's waves at the stations, in seconds after the origin."""

    def __init__(self, problem: Problem, rupture: Rupture, records: Sequence[StationRecord]):
        fault, layers = problem.fault, problem.layers
        places_km = problem.positions_km([record.station for record in records])
        sources_km, start_km = fault.subfaults.position_km, fault.hypocenter_km(rupture)
        away_km = np.linalg.norm(places_km[:, None] - sources_km[:, :2], axis=2)
        depths_km, speeds = sources_km[:, 2].round(6), [layer.vs_km_s for layer in layers]
        self.shear_s = first_arrival_s(layers, speeds, depths_km, away_km)  # (stations, subfaults)
        self.slipping_s = fault.onsets_s(rupture) + rupture.rise_time_s / 2  # (subfaults,)
        energy = 1 / (away_km**2 + depths_km**2)
        self.shares = energy / energy.sum(axis=1, keepdims=True)
        rays_km = np.hypot(np.linalg.norm(places_km - start_km[:2], axis=1), start_km[2])
        self.first_s = rays_km / max(layer.vp_km_s for layer in layers)  # no P wave is earlier


def covering(
    problem: Problem, records: Sequence[StationRecord], notes: list[str]
) -> list[StationRecord]:
    """Return the records, dropping waveforms that miss much of the S waves in every rupture."""
    covered = np.zeros(len(records))
    spans_s = [(r.recording.start_s, r.recording.end_s) if r.recording else (0, 0) for r in records]
    start_s, end_s = np.transpose(spans_s)[..., None]
    for arrivals in (Arrivals(problem, rupture, records) for rupture in problem.ruptures):
        times_s = arrivals.slipping_s + arrivals.shear_s
        inside = (times_s >= start_s) & (times_s <= end_s)
        covered = np.maximum(covered, (arrivals.shares * inside).sum(axis=1))
    cut = [r for r, c in zip(records, covered, strict=True) if r.recording and c < _LEAST_COVERED]
    if cut:
        notes.append(
            f"left out the records of {listing((record.station.code for record in cut), 20)}: "
            "they start after the S waves arrive, or end before those have passed"
        )
    return [replace(record, recording=None) if record in cut else record for record in records]


def filter_response(processing: Processing, frequencies_hz: Floats, interval_s: float) -> Complexes:
    """Return a digital Butterworth filter's response, by the prewarped bilinear transform."""
    if processing.in_turn:
        one = replace(processing, in_turn=False)
        high = filter_response(replace(one, lowpass_hz=np.inf), frequencies_hz, interval_s)
        return high * filter_response(replace(one, highpass_hz=0.0), frequencies_hz, interval_s)
    hz = np.clip(frequencies_hz, 1e-9, 0.499 / interval_s)
    corners_hz = np.minimum([processing.highpass_hz, processing.lowpass_hz], 0.4999999 / interval_s)
    (low, high), s = np.tan(np.pi * interval_s * corners_hz), 1j * np.tan(np.pi * interval_s * hz)
    order = processing.filter_order
    poles = np.exp(1j * np.pi * (2 * np.arange(order) + order + 1) / (2 * order))
    # At the Nyquist frequency `high` is all but infinite, which leaves a high-pass.
    prototype = (s**2 + low * high) / (s * max(high - low, 1e-12))
    once = 1 / np.prod(prototype[:, None] - poles, axis=1)
    return once if processing.filter_passes == 1 else np.abs(once) ** 2 + 0j


def usable_frequencies(record: StationRecord, frequencies_hz: Floats) -> NDArray[np.bool_]:
    """Tell at which frequencies a waveform's filters and sampling keep the ground's motion.

    The instrument's own band is not considered here.
    """
    if (recording := record.recording) is None:
        return np.zeros(len(frequencies_hz), bool)
    processing, lowest_hz = record.processing, record.processing.usable_from_hz
    gain = np.abs(filter_response(processing, frequencies_hz, recording.interval_s))
    usable = gain >= _PASSED
    if lowest_hz is not None:
        usable |= (frequencies_hz <= processing.highpass_hz) & (gain >= _LEAST_PASSED)
        usable &= frequencies_hz >= lowest_hz
    return usable & (frequencies_hz * recording.interval_s <= _HIGHEST)


def _drift_m_s(times_s: Floats, acceleration: Floats, velocity: Floats, late: bool) -> Floats:
    """Estimate the velocity's baseline drift, after Iwan, Moser & Peng (1985).

    The baseline is a ramp during the strong shaking, and a fitted line after it.
    """
    intensity = np.cumsum(acceleration**2)
    first, last = np.searchsorted(intensity, np.array([0.05, 0.95]) * intensity[-1])
    if (quiet := len(times_s) - last) < 8 or last == first:
        return np.zeros_like(velocity)
    taper = np.sqrt(np.hanning(quiet))  # so that the coda's swings do not tilt the line
    tilts = int(late or quiet > last - first)
    line = np.polyval(np.polyfit(times_s[last:], velocity[last:], tilts, w=taper), times_s)
    if not late:
        line[:last] = np.interp(times_s[:last], times_s[[first, last]], [0, line[last]])
    return np.asarray(line, float)


def _displacement_steps_m(
    recording: Recording, samples: Floats, first_s: float, raw: bool
) -> Floats:
    """Return the ground's displacement in each sampling interval, less a raw record's baseline."""
    interval_s = recording.interval_s
    times_s = recording.start_s + interval_s * np.arange(len(samples))
    before = samples[times_s < first_s]
    late = len(before) * interval_s < 1  # too little of the quiet before the P wave to judge by
    if recording.motion == "displacement":
        return np.diff(samples, prepend=samples[0] if late or not raw else before.mean())
    if raw and not late:
        samples = samples - before.mean()
    if recording.motion == "velocity":
        return samples * interval_s
    if raw and late:
        samples = samples - samples.mean()
    velocity = np.cumsum(samples) * interval_s
    return (velocity - _drift_m_s(times_s, samples, velocity, late) * raw) * interval_s


def _spectra_m(
    record: StationRecord, arrivals: Arrivals, at: int, hz: Floats, top_hz: float
) -> Complexes:
    """Return a record's velocity spectra, (3, frequencies); NaN for a missing component."""
    recording, spectra_m = record.recording, np.full((3, len(hz)), np.nan, complex)
    if recording is None:
        return spectra_m
    interval_s, count = recording.interval_s, len(recording)
    # A difference lies half a sample early and a sum half a sample late. Each also scales.
    order = {"displacement": -1, "velocity": 0, "acceleration": 1}[recording.motion or "velocity"]
    times_s = recording.start_s + interval_s * (np.arange(count) + order / 2)
    response = filter_response(record.processing, hz, interval_s)
    response /= np.sinc(np.minimum(hz * interval_s, 0.5)) ** order

    # The Green's functions' own fade, averaged over the subfaults, and mirrored before the origin.
    coarse_s = np.linspace(-1, 1, 801) * 40 / top_hz + arrivals.shear_s[at].mean()
    coarse_s[400:] += np.linspace(0, 1, 401) * (arrivals.shear_s[at] + arrivals.slipping_s).max()
    fades = coda_fade(
        coarse_s - arrivals.slipping_s[:, None], arrivals.shear_s[at, :, None], top_hz
    )
    fade = arrivals.shares[at] @ fades * coda_fade(-coarse_s, np.zeros(1), top_hz)
    window = np.interp(times_s, coarse_s, fade, 0, 0)
    window *= np.sin(np.pi / 2 * np.minimum(np.arange(count)[::-1] / (_END_TAPER * count), 1)) ** 2
    kept = window > 1e-5
    waves = np.exp(-2j * np.pi * np.outer(times_s[kept], hz))
    for row, name in enumerate("NEZ"):
        if name in recording.components:
            samples, raw = recording.components[name], not record.processing.highpass_hz
            steps_m = _displacement_steps_m(recording, samples, arrivals.first_s[at], raw)
            spectra_m[row] = (steps_m * window)[kept] @ waves
    return spectra_m / np.where(np.abs(response) > 1e-6, response, 1)


def observe(
    problem: Problem,
    rupture: Rupture,
    records: Sequence[StationRecord],
    frequencies_hz: Floats,
    band_hz: BandHz | None = None,
) -> Observations:
    """Convert records to the spectra and noise variances that an inversion takes.

    `band_hz` limits the waveforms only. An offset from a table replaces that of a waveform.
    """
    arrivals, (low_hz, high_hz) = Arrivals(problem, rupture, records), band_hz or (0, np.inf)
    top_hz = scales.frequencies_hz(problem)[-1]
    spectra_m = np.array(
        [
            _spectra_m(record, arrivals, at, frequencies_hz, top_hz)
            for at, record in enumerate(records)
        ]
    )
    usable = np.array([usable_frequencies(record, frequencies_hz) for record in records])[:, None]
    usable = usable & (frequencies_hz >= low_hz) & (frequencies_hz <= high_hz)
    usable = usable & np.isfinite(spectra_m)
    stations, spectra_m = [record.station for record in records], np.where(usable, spectra_m, 0)
    noise_m2 = Observations.recorded(
        problem, stations, frequencies_hz, spectra_m[None], usable
    ).noise_m2
    receiver = problem.instrument("gnss")
    usual_m2 = receiver.noise_m2(0.0, 1.0)[:, 0]
    from_record_m2 = replace(receiver, offset_mm=_LEAST_FROM_RECORD_MM).offset_variance_m2
    noise_m2[:, :, frequencies_hz == 0] = np.maximum(
        noise_m2[:, :, frequencies_hz == 0], from_record_m2[:, None]
    )
    for at, offset in enumerate(record.offset for record in records):
        if offset is not None:
            given, deviation_m = np.isfinite(offset.displacement_m), np.array(offset.deviation_m)
            spectra_m[at, given, 0] = np.array(offset.displacement_m)[given]
            stated_m2 = np.where(deviation_m > 0, deviation_m**2, usual_m2)
            noise_m2[at, given, 0] = np.maximum(stated_m2, (_LEAST_STATED_MM / 1000) ** 2)[given]
    return Observations((spectra_m * np.isfinite(noise_m2)).astype(np.complex64)[None], noise_m2)
