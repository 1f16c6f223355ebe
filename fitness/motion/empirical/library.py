"""The preparation of small events for summing: their places, checks and noise levels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, signal

from fitness.waves.arrivals import first_arrival_s
from problems.errors import InputError
from problems.limits import MAX_DISTANCE_KM
from problems.loading.recordings.library import check_event
from problems.loading.recordings.sensors import ChannelIndex
from problems.loading.recordings.streams import indexed_recordings
from problems.loading.recordings.times import parse_time
from problems.model.arrays import Floats
from problems.model.library import RecordedEvent
from problems.model.problem import Problem
from problems.model.recordings import Recording, Recordings

_LEAST_SIGNAL_TO_NOISE = 3.0
_NOISELESS = 1e-4  # of the signal: the records are computed
_OCTAVES_HZ = 2.0 ** np.arange(-7, 6.1, 0.5)  # lower edges


@dataclass(frozen=True, eq=False)
class SmallEvent:
    """A small recorded earthquake, whose recordings' `start_s` count from its origin time."""

    name: str
    position_km: Floats  # east, north and depth in the fault's frame
    moment_nm: float  # NaN until it is fitted
    rise_time_s: float | None
    recordings: dict[str, Recording]  # by station
    fitted: bool = False


def places_km(problem: Problem, recordings: Sequence[Recording]) -> Floats:
    """Return the stations' east and north positions in the fault's frame, (stations, 2)."""
    degrees = np.array([(one.latitude, one.longitude) for one in recordings], float)
    return np.column_stack(problem.fault.frame.to_km(*degrees.T))


def arrivals_s(problem: Problem, sources_km: Floats, place_km: Floats, wave: str = "vs") -> Floats:
    """Return the first S travel times to one place, (sources,), or with "vp" the first P times."""
    speeds = [getattr(layer, f"{wave}_km_s") for layer in problem.layers]
    distance_km = np.linalg.norm(sources_km[:, :2] - place_km, axis=1)
    return first_arrival_s(problem.layers, speeds, sources_km[:, 2].round(6), distance_km)


def small_event(
    problem: Problem,
    event: RecordedEvent,
    name: str,
    index: ChannelIndex,
    motion: str | None,
    notes: list[str],
) -> SmallEvent:
    try:
        check_event(event)
        found = indexed_recordings(event.stream, index, motion=motion).having("H").placed()
    except ValueError as error:
        raise InputError(f"the event {name}: {error}") from error
    position_km = np.array(
        [*problem.fault.frame.to_km(event.latitude, event.longitude), event.depth_km]
    )
    origin = parse_time(event.origin, "the origin")
    found = found.keeping(lambda one: found.start_after_s(one, origin) is not None, "with no time")
    timed = (replace(r, start_s=found.start_after_s(r, origin) or 0.0) for r in found.stations)
    found = _hearing(problem, position_km, replace(found, stations=tuple(timed)))
    notes += [f"{name}: {note}" for note in found.notes]
    recordings = {one.code: one for one in found.stations}
    return SmallEvent(
        name, position_km, event.stated_moment_nm or np.nan, event.rise_time_s, recordings
    )


def _hearing(problem: Problem, position_km: Floats, found: Recordings) -> Recordings:
    def near(one: Recording) -> bool:
        return bool(np.linalg.norm(places_km(problem, [one])) < MAX_DISTANCE_KM)

    def holds_s_wave(one: Recording) -> bool:
        (shear_s,) = arrivals_s(problem, position_km[None], places_km(problem, [one])[0])
        return bool(one.start_s < shear_s < one.end_s)

    found = found.keeping(near, f"more than {MAX_DISTANCE_KM:,} km from the fault")
    return found.keeping(holds_s_wave, "whose record misses the S wave; check the origin time")


def lowest_frequency_hz(problem: Problem, events: Sequence[SmallEvent]) -> float | None:
    """Return the frequency below which the median record is less than three times its noise.

    The sum would amplify that noise by the whole ratio of the moments. The result is 0 if there is
    no noise, and None if no record begins a second before its P wave.
    """
    ratios, levels, lengths_s = [], [], []
    for event in events:
        for one in event.recordings.values():
            path = problem, event.position_km[None], places_km(problem, [one])[0]
            (primary_s,), (shear_s,) = arrivals_s(*path, "vp"), arrivals_s(*path)
            ends_s = np.array([0.8 * primary_s - 0.1, 2 * shear_s + 5]) - one.start_s
            onset, end = np.rint(ends_s / one.interval_s).astype(int)
            if ends_s[0] >= 1 and onset >= 8:
                noise, waves = np.split(np.array(one.horizontals)[:, :end], [onset], axis=1)
                with np.errstate(all="ignore"):
                    ratios.append(_density(waves, one.interval_s) / _density(noise, one.interval_s))
                    levels.append(noise.std(axis=1).max() / waves.std(axis=1).max())
                lengths_s.append(ends_s[0])
    if not ratios:
        return None
    if np.median(levels) < _NOISELESS:
        return 0.0
    usual = np.median(np.nan_to_num(ratios), axis=0)
    known = 2 * np.median(lengths_s) * _OCTAVES_HZ >= 1  # the noise holds a period of that octave
    poor = np.flatnonzero((usual < _LEAST_SIGNAL_TO_NOISE**2) | ~known)
    best = np.argmax(usual * known)
    return float(_OCTAVES_HZ[poor[poor < best].max(initial=-1) + 1])


def _density(samples: Floats, interval_s: float) -> Floats:
    """Return the power per hertz in each octave, or NaN above the highest frequency."""
    count = fft.next_fast_len(4 * samples.shape[1], real=True)
    tapered = signal.detrend(samples) * signal.windows.tukey(samples.shape[1], 0.1)
    power = np.sum(np.abs(fft.rfft(tapered, count)) ** 2, axis=0) / samples.shape[1]
    first, end = np.searchsorted(fft.rfftfreq(count, interval_s), [_OCTAVES_HZ, 2 * _OCTAVES_HZ])
    totals = np.append(0, power.cumsum())
    return (totals[end] - totals[first]) / (end - first)
