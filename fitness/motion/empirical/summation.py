"""The sum at one station: each element borrows the records of the small events nearest to it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import ceil

import numpy as np
from scipy import fft

from fitness.machine.capacity import require_memory
from fitness.motion.empirical.elements import Elements, Scenario
from fitness.motion.empirical.library import SmallEvent, arrivals_s, places_km
from fitness.motion.signals import differentiated
from fitness.waves.medium import layer_index
from problems.model.arrays import Complexes, Floats
from problems.model.problem import Problem
from problems.model.recordings import MOTIONS, Recording
from problems.model.sampling import resampled, sample_count

_NEIGHBOURS = 4
_SUBSAMPLES = 4  # steps in each sample of the grid on which delays are interpolated
_WATER_LEVEL = 0.01  # under which a small event's own source is not divided out
_BEFORE_S, _CODA_S = 10.0, 60.0  # kept before the origin, and after twice the S time


@dataclass(frozen=True)
class Rule:
    stress_ratio: float | None  # Irikura's C; None sums the problem's triangular slip rate
    band_hz: tuple[float, float]  # 0 and infinity leave an end open


def interpolation_weights(elements_km: Floats, events_km: Floats) -> Floats:
    """Weight each element's nearest events by inverse square distance (modified Shepard method).

    The weights are (events, elements), and add up to 1 for each element.
    """
    apart_km = np.linalg.norm(events_km[:, None] - elements_km, axis=-1) + 1e-9
    beyond = len(events_km) > _NEIGHBOURS
    reach_km = 1.001 * np.sort(apart_km, axis=0)[_NEIGHBOURS] if beyond else np.inf
    weights = np.maximum(1 / apart_km - 1 / reach_km, 0.0) ** 2
    return weights / weights.sum(axis=0)


def irikura_filter(omega: Floats, rise_time_s: float, sudden: float) -> Complexes:
    """Return the spectrum of Irikura's correction function for the slip rate.

    The share `sudden` of the slip comes at once, and the rest decays over the rise time.
    """
    w = 1 + 1j * omega * rise_time_s
    return sudden + (1 - sudden) * np.expm1(-w) / (w * np.expm1(-1))


def triangle_filter(omega: Floats, rise_time_s: float, own_s: float | None) -> Complexes:
    """Return the filter that turns a small event's triangular moment rate into the large one's."""
    wanted, own = (np.sinc(omega * s / (4 * np.pi)) ** 2 for s in (rise_time_s, own_s or 0.0))
    delay = np.exp(-0.5j * omega * (rise_time_s - (own_s or 0.0)))
    return np.multiply(delay, wanted / np.maximum(own, _WATER_LEVEL))


def delayed_sum(weights: Floats, delays_s: Floats, interval_s: float, count: int) -> Complexes:
    """Return the sum of weight * exp(-i omega delay), at the frequencies of `count` samples."""
    whole, x = np.divmod(delays_s * _SUBSAMPLES / interval_s, 1.0)
    cubic = np.array(
        [
            -x * (x - 1) * (x - 2),
            3 * (x * x - 1) * (x - 2),
            -3 * x * (x + 1) * (x - 2),
            x * (x * x - 1),
        ]
    )
    places = (whole.astype(np.intp) + np.arange(-1, 3)[:, None]) % (_SUBSAMPLES * count)
    spikes = np.bincount(places.ravel(), (weights * cubic / 6).ravel(), _SUBSAMPLES * count)
    return fft.rfft(spikes)[: count // 2 + 1]


def band_gain(frequencies_hz: Floats, band_hz: tuple[float, float]) -> Floats:
    """Return the gain of Butterworth filters of order 4 that run forward and backward."""
    low, high = band_hz
    passed = frequencies_hz**8 / (frequencies_hz**8 + low**8) if low else 1.0
    return passed / (1 + (frequencies_hz / high) ** 8)


def acceleration(
    recording: Recording, names: Sequence[str], interval_s: float, span_s: tuple[float, float]
) -> tuple[Floats, float]:
    """Return a record's acceleration within a span, (components, samples), and its start time.

    The offset is removed, and both ends are tapered.
    """
    skipped = max(ceil((span_s[0] - recording.start_s) / recording.interval_s), 0)
    offset_s = skipped * recording.interval_s
    start_s = recording.start_s + offset_s
    count = sample_count(min(recording.end_s, span_s[1]) - start_s, interval_s)
    rows = [recording.components[name] for name in names]
    samples = np.array(
        [resampled(x, recording.interval_s, offset_s, interval_s, count) for x in rows]
    )
    samples = differentiated(
        samples, interval_s, 2 - MOTIONS.index(recording.motion or "acceleration")
    )
    # A triggered record starts in the P wave, so its start is faded over a few samples only.
    fade = np.minimum(
        np.arange(1, count + 1) / max(4, -start_s / interval_s),
        np.arange(count, 0, -1) / (0.05 * count),
    )
    taper = np.sin(np.pi / 2 * np.minimum(fade, 1)) ** 2
    return (samples - (samples @ taper / taper.sum())[:, None]) * taper, start_s


def summed(
    problem: Problem,
    events: Sequence[SmallEvent],
    code: str,
    elements: Elements,
    scenarios: Sequence[Scenario],
    rule: Rule,
) -> Iterator[Recording]:
    """Yield a station's summed acceleration from the origin time, for each scenario.

    Every event must have a record at this station.
    """
    recordings = [event.recordings[code] for event in events]
    names, interval_s = list(recordings[0].components), max(r.interval_s for r in recordings)
    (place_km,) = places_km(problem, recordings[:1])
    events_km = np.array([event.position_km for event in events])
    both_km = np.concatenate([events_km, elements.position_km])
    own_s, path_s = np.split(arrivals_s(problem, both_km, place_km), [len(events)])
    own_km, path_km = np.split(np.linalg.norm(both_km - [*place_km, 0], axis=1), [len(events)])
    cut = [
        acceleration(one, names, interval_s, (-_BEFORE_S, 2 * shear_s + _CODA_S))
        for one, shear_s in zip(recordings, own_s, strict=True)
    ]
    delays_s = path_s - own_s[:, None] + np.array([start_s for _, start_s in cut])[:, None]
    spreading = own_km[:, None] / path_km
    weights = interpolation_weights(elements.position_km, events_km)
    nearest = weights == weights.max(axis=0)
    nearest = nearest / nearest.sum(axis=0)

    ends_s = delays_s + interval_s * np.array([[samples.shape[1]] for samples, _ in cut])
    latest_s = max(one.onsets_s.max() + one.rise_times_s.max() for one in scenarios)
    count = ceil((ends_s[weights > 0].max() + latest_s) / interval_s)
    room_s = max(-delays_s[weights > 0].min(), 0.0) + min(4 / (rule.band_hz[0] or np.inf), 400)
    padded = 2 * fft.next_fast_len(ceil((count + room_s / interval_s) / 2) + 8, real=True)
    require_memory(30.0 * padded * (len(events) + 8), "the sums", "use fewer or shorter records")
    omega = 2 * np.pi * fft.rfftfreq(padded, interval_s)
    gain = band_gain(omega / (2 * np.pi), rule.band_hz)
    spectra = [fft.rfft(samples, padded) * gain for samples, _ in cut]
    blend = 1 / (1 + (omega * _coherence_s(problem, elements, events_km) / np.pi) ** 4)

    for scenario in scenarios:
        total = np.zeros_like(spectra[0])
        for at, event in enumerate(events):
            sizes = scenario.moments_nm / event.moment_nm * spreading[at]
            for part, rise_time_s in enumerate(scenario.rise_times_s):
                inside = elements.part == part
                used = inside & (weights[at] > 0)
                if not used.any():
                    continue
                timing = (scenario.onsets_s + delays_s[at])[used], interval_s, padded
                fault = delayed_sum((sizes * weights[at])[used], *timing)
                if len(events) > 1:
                    alone = delayed_sum((sizes * nearest[at])[used], *timing)
                    fault = blend * fault + (1 - blend) * alone
                if rule.stress_ratio is None:
                    slip = triangle_filter(omega, rise_time_s, event.rise_time_s)
                else:
                    # 1 / N for N by N elements; for any other count, the same high frequencies.
                    cubed = scenario.moments_nm[inside].sum() / rule.stress_ratio / event.moment_nm
                    sudden = min(np.sqrt(inside.sum()) / cubed ** (2 / 3), 1.0)
                    slip = irikura_filter(omega, rise_time_s, sudden)
                total += spectra[at] * (fault * slip)
        yield replace(
            recordings[0],
            components=dict(zip(names, fft.irfft(total, padded)[:, :count], strict=True)),
            interval_s=interval_s,
            start_s=0.0,
            motion=recordings[0].motion and "acceleration",
            trigger_s=None,
        )


def _coherence_s(problem: Problem, elements: Elements, events_km: Floats) -> float:
    """Return the median S travel time from an element to its second nearest event.

    At periods under twice this, different events' records are unrelated and their mean is too weak,
    so only the nearest event is used.
    """
    apart_km = np.linalg.norm(events_km[:, None] - elements.position_km, axis=-1)
    layer = problem.layers[int(layer_index(problem.layers, np.median(events_km[:, 2])))]
    return float(np.median(np.sort(apart_km, axis=0)[:2][-1]) / layer.vs_km_s)
