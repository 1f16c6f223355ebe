"""`predict`: from a library of small earthquakes to the large one's motion at each station."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, get_args

import numpy as np
from scipy import fft

from fitness.machine.capacity import require_memory
from fitness.motion.empirical import library as small
from fitness.motion.empirical.elements import Division, Summation, scenarios
from fitness.motion.empirical.library import SmallEvent
from fitness.motion.empirical.result import FullScale, Prediction, StationPrediction
from fitness.motion.empirical.scaling import fitted
from fitness.motion.empirical.shaking import Shaking, shaking
from fitness.motion.empirical.summation import Rule, acceleration, band_gain, summed
from fitness.motion.seismograms import ORIGIN
from fitness.motion.signals import check_band
from problems.errors import InputError
from problems.limits import MAX_RUPTURES
from problems.loading.recordings.sensors import ChannelIndex, SensorSource, index_channels
from problems.loading.recordings.streams import indexed_recordings
from problems.loading.recordings.times import parse_time
from problems.model.arrays import Floats
from problems.model.library import RecordedEvent
from problems.model.problem import Problem
from problems.model.recordings import Recording
from problems.model.regional import require_one_fault
from problems.model.subevents import SubEvent
from problems.wording import listing, quoted

if TYPE_CHECKING:
    from obspy import Stream

_OFF_FAULT = 0.3  # of the usual distance from a small event to its stations
_MANY_ACROSS = 30  # elements, beyond which the sum is too weak between the two corner frequencies


def predict(
    problem: Problem,
    library: Sequence[RecordedEvent],
    stations: SensorSource = None,
    *,
    motion: str | None = None,
    mainshock: "Stream | None" = None,
    origin: Any = None,
    subevents: Sequence[SubEvent] = (),
    random_ruptures: int = 20,
    stress_ratio: float = 1.0,
    summation: Summation = "irikura",
    fit_moments: bool = False,
    band_hz: tuple[float, float] | None = None,
    full_scale: float | str = 2.0,
    all_records: bool = False,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> Prediction:
    """Sum the library's records into the problem's earthquake, at every station that has any.

    `stations` gives positions and gains. The problem's ruptures are summed as stated, and
    `random_ruptures` more with uneven slip. `stress_ratio` is the large event's stress drop over
    the small ones'. `band_hz` defaults to what stands above the noise. `full_scale` is in g, or
    text with a unit. `mainshock` is set beside the sums, with its `origin` time if that is known.
    """
    require_one_fault(problem, "predict")
    scale = FullScale.parse(full_scale)
    if summation not in get_args(Summation):
        raise InputError(f"the summation {quoted(summation)} is not irikura or kinematic")
    if not 1e-3 <= stress_ratio <= 1e3:
        raise InputError(f"the stress ratio {stress_ratio:g} should be from 0.001 to 1,000")
    if not 0 <= random_ruptures <= MAX_RUPTURES:
        raise InputError(f"the random ruptures should number 0 to {MAX_RUPTURES}")
    notes: list[str] = []
    index = index_channels(problem.stations, []) | index_channels(stations, notes)
    events = _heard(problem, library, index, motion, notes)
    band_hz = _band(problem, events, band_hz, notes)
    events = [
        fitted(problem, event, band_hz[0]) if fit_moments or np.isnan(event.moment_nm) else event
        for event in events
    ]
    events = _smaller(problem, events, notes)
    rule = Rule(stress_ratio if summation == "irikura" else None, band_hz)
    unit_nm = rule.stress_ratio and stress_ratio * float(np.median([e.moment_nm for e in events]))
    if unit_nm and problem.moment_nm > unit_nm * _MANY_ACROSS**3:
        notes.append(
            "the library's events are more than 3 magnitudes below the problem's, so the sum is "
            "likely too weak at periods near the rise time; larger events would be better"
        )
    division = Division(problem, subevents, unit_nm)
    elements = division.elements()
    notes += _strays(problem, events, elements.position_km)
    cases = scenarios(division, elements, random_ruptures, seed)
    start = None if origin is None else parse_time(origin, "the origin")
    recorded = {} if mainshock is None else _mainshock(mainshock, index, motion, start, notes)

    codes = list(dict.fromkeys(code for event in events for code in event.recordings))
    kept, found = len(cases) if all_records else len(problem.ruptures), []
    for done, code in enumerate(codes, 1):
        alike = _alike(events, code, notes)
        records, measures = list[Recording](), []
        for record in summed(problem, alike, code, elements, cases, rule):
            measures.append(vars(shaking(record, band_hz)))
            records += [record] * (len(records) < kept)
        require_memory(50.0 * len(record) * kept * len(codes), "the records", "keep fewer ruptures")
        stacked = Shaking(**{key: np.array([one[key] for one in measures]) for key in measures[0]})
        beside = _passed(recorded.get(code), record, band_hz, notes)
        measured = None if beside is None else shaking(beside, band_hz)
        found.append(StationPrediction(tuple(records), stacked, len(alike), beside, measured))
        if progress:
            progress(done, len(codes))
    if mainshock is not None and not any(station.mainshock for station in found):
        notes.append("the mainshock's records share no station with the library")
    first_sample = start or parse_time(ORIGIN, "")
    values = tuple(events), elements, tuple(cases), rule, scale, first_sample
    return Prediction(problem, tuple(found), *values, tuple(dict.fromkeys(notes)))


def _heard(
    problem: Problem,
    library: Sequence[RecordedEvent],
    index: ChannelIndex,
    motion: str | None,
    notes: list[str],
) -> list[SmallEvent]:
    if not library or not all(isinstance(event, RecordedEvent) for event in library):
        raise InputError("the library should hold at least one small event, as a RecordedEvent")
    events = [
        small.small_event(problem, event, event.name or f"event {number}", index, motion, notes)
        for number, event in enumerate(library, 1)
    ]
    if not any(event.recordings for event in events):
        reasons = [note for note in notes if "left out" in note]
        raise InputError("; ".join(["the library has no usable record", *reasons[-4:]]))
    return [event for event in events if event.recordings]


def _band(
    problem: Problem,
    events: Sequence[SmallEvent],
    band_hz: tuple[float, float] | None,
    notes: list[str],
) -> tuple[float, float]:
    if band_hz is not None:
        fastest_s = min(one.interval_s for event in events for one in event.recordings.values())
        return check_band(band_hz, fastest_s)
    lowest_hz = small.lowest_frequency_hz(problem, events)
    if lowest_hz is None:
        notes.append(
            "no record starts early enough to show its noise, which the sum raises at low "
            "frequencies; set --band if the records are real"
        )
    return lowest_hz or 0.0, np.inf


def _smaller(problem: Problem, events: list[SmallEvent], notes: list[str]) -> list[SmallEvent]:
    large = [event.name for event in events if event.moment_nm > 1.5 * problem.moment_nm]
    cause = f"larger than the problem's earthquake of Mw {problem.magnitude:.1f}"
    if len(large) == len(events):
        raise InputError(f"every event of the library is {cause}")
    notes += [f"left out {listing(large)}: {cause}"] * bool(large)
    return [event for event in events if event.name not in large]


def _strays(problem: Problem, events: Sequence[SmallEvent], elements_km: Floats) -> Iterator[str]:
    for event in events:
        off_km = np.linalg.norm(elements_km - event.position_km, axis=1).min()
        places_km = small.places_km(problem, list(event.recordings.values()))
        away_km = np.median(np.linalg.norm(places_km - event.position_km[:2], axis=1))
        if off_km > _OFF_FAULT * np.hypot(away_km, event.position_km[2]):
            yield (
                f"{event.name} lies {off_km:,.0f} km from the fault, so its records do not hold "
                "the large earthquake's paths"
            )


def _alike(events: Sequence[SmallEvent], code: str, notes: list[str]) -> list[SmallEvent]:
    """Select the events whose records at a station have the same components, and so can be added.

    Records with a known gain are preferred, and then those with the most components.
    """
    here = [event for event in events if code in event.recordings]
    kinds = [
        (e.recordings[code].motion is not None, *sorted(e.recordings[code].components))
        for e in here
    ]
    counts = Counter(kinds)
    best = max(counts, key=lambda kind: (kind[0], len(kind), counts[kind]))
    if odd := [event.name for event, kind in zip(here, kinds, strict=True) if kind != best]:
        notes.append(f"left out {listing(odd)} at {code}: other events have more components there")
    return [event for event, kind in zip(here, kinds, strict=True) if kind == best]


def _mainshock(
    stream: "Stream", index: ChannelIndex, motion: str | None, origin: Any, notes: list[str]
) -> dict[str, Recording]:
    found = indexed_recordings(stream, index, motion=motion).having("H")
    notes += [f"mainshock: {note}" for note in found.notes]
    return {
        r.code: replace(r, start_s=found.start_after_s(r, origin) or 0.0) for r in found.stations
    }


def _passed(
    recorded: Recording | None, like: Recording, band_hz: tuple[float, float], notes: list[str]
) -> Recording | None:
    """Return the mainshock's acceleration, filtered to the same band as the sum."""
    if recorded is None:
        return None
    if (recorded.motion is None) != (like.motion is None) or recorded.end_s < 10 * like.interval_s:
        notes.append(f"left out the mainshock at {like.code}: its gain or its time does not fit")
        return None
    names, interval_s = list(recorded.components), max(recorded.interval_s, like.interval_s)
    samples, start_s = acceleration(recorded, names, interval_s, (-10.0, np.inf))
    count = fft.next_fast_len(2 * samples.shape[1], real=True)
    gain = band_gain(fft.rfftfreq(count, interval_s), band_hz)
    samples = fft.irfft(fft.rfft(samples, count) * gain, count)[:, : samples.shape[1]]
    components = dict(zip(names, samples, strict=True))
    return replace(
        recorded, components=components, interval_s=interval_s, start_s=start_s, motion=like.motion
    )
