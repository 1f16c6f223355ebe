"""Whole seismograms of a layout, as its instruments would write them from the origin time."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np

from fitness.machine import cache
from fitness.machine.capacity import require_memory, require_samples, require_time
from fitness.motion.gathers import plan_gather
from fitness.motion.mechanism import bearings, radiation
from fitness.motion.offsets import fault_offsets_m
from fitness.motion.records import Source
from fitness.motion.signals import differentiated
from fitness.waves.tables import GreensTraces
from fitness.waves.tiles import SMALLER_TABLES, band_costs
from problems.errors import InputError
from problems.formats.waveforms.writing import as_stream
from problems.loading.recordings.times import parse_time
from problems.model.arrays import Floats
from problems.model.geography import Frame
from problems.model.problem import Problem, Station
from problems.model.recordings import MOTIONS, Motion, Recording, Recordings
from problems.model.regional import require_one_fault
from problems.model.subevents import Episode, SubEvent, episodes
from problems.wording import quoted

if TYPE_CHECKING:
    from obspy import Stream

ORIGIN = "2000-01-01T00:00:00"
OVERSAMPLING = 4  # times the problem's sampling rate, at which its gentle low-pass would alias

_CODA = 1.3  # times the end of the farthest station's direct waves


def synthesize(
    problem: Problem,
    stations: Sequence[Station] | None = None,
    *,
    motion: Motion = "displacement",
    rupture: int = 0,
    subevents: Sequence[SubEvent] = (),
    low_pass_hz: float | None = None,
    duration_s: float | None = None,
    origin: Any = ORIGIN,
    progress: Callable[[int, int], None] | None = None,
) -> "Stream":
    """Compute the seismograms of one rupture at the stations, by default the problem's own.

    Traces are north, east and up, in SI units, from the origin time, and carry their positions.
    They pass the method's low-pass, whose corner is half the problem's sampling rate unless
    `low_pass_hz` moves it. `subevents` take the place of the whole fault's slip. GNSS
    records displacement whatever `motion` is, and its traces have the static `stats.offset_m`.
    """
    require_one_fault(problem, "synthesize")
    stations = problem.stations if stations is None else stations
    if not stations:
        raise InputError("there are no stations to record at; give some with --stations")
    if motion not in MOTIONS:
        raise InputError(f"the motion {quoted(motion)} is not one of {', '.join(MOTIONS)}")
    if rupture not in range(len(problem.ruptures)):
        raise InputError(f"the ruptures are 0 to {len(problem.ruptures) - 1}, not {rupture}")
    for name, value in (("low-pass", low_pass_hz), ("duration", duration_s)):
        if value is not None and not 1e-3 <= value < np.inf:
            raise InputError(f"the {name} should be a number from 0.001, not {value:g}")
    first_sample = parse_time(origin, "the origin")
    if low_pass_hz is not None:
        problem = replace(problem, interval_s=0.5 / low_pass_hz)
    parts = episodes(problem, problem.ruptures[rupture], subevents)
    recordings = seismograms(parts, stations, motion, duration_s, progress)
    stream = as_stream(Recordings(recordings, first_sample))
    for number, trace in enumerate(stream):
        trace.stats.lowpass_hz = 0.5 / problem.interval_s  # for `invert` to undo
        trace.stats.instrument = stations[number // 3].instrument
    receivers = [n for n, station in enumerate(stations) if problem.instrument(station).is_gnss]
    if receivers:
        offsets_m = _offsets_m(parts, [stations[number] for number in receivers])
        for (row, component), offset_m in np.ndenumerate(offsets_m):
            stream[3 * receivers[row] + component].stats.offset_m = float(offset_m)
    return stream


def _offsets_m(parts: Sequence[Episode], stations: Sequence[Station]) -> Floats:
    """Return the episodes' summed static offsets, (stations, 3): true north, east and up."""
    return np.sum(
        [
            _to_true_north(part.problem.fault.frame, stations)
            @ fault_offsets_m(part.problem, part.problem.positions_km(stations))[..., None]
            for part in parts
        ],
        axis=(0, 3),
    )


def seismograms(
    parts: Sequence[Episode],
    stations: Sequence[Station],
    motion: Motion,
    duration_s: float | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> tuple[Recording, ...]:
    """Sum the episodes into one seismogram for each station.

    All the records have one length, so that they can be analysed as an array.
    """
    interval_s = parts[0].problem.interval_s
    sources = [Source(part.problem, part.problem.ruptures[0]) for part in parts]
    places_km = [part.problem.positions_km(stations) for part in parts]
    ends_s = [
        part.onset_s + source.end_s(np.abs(source.paths(km)))
        for part, source, km in zip(parts, sources, places_km, strict=True)
    ]
    duration_s = duration_s or _CODA * float(np.max(ends_s)) + 8 * interval_s
    require_samples(duration_s, interval_s)
    count = max(ceil(duration_s / interval_s), 4)
    require_memory(
        100.0 * OVERSAMPLING * count * len(stations), "the records", "use fewer stations"
    )
    plans = [
        plan_gather(source, km, spare_s=max((count + 1) * interval_s - end_s.min(), 0.0)).plan
        for source, km, end_s in zip(sources, places_km, ends_s, strict=True)
    ]
    require_time(sum(s for s, _ in band_costs(plans)), "the Green's functions", SMALLER_TABLES)

    step_s = interval_s / OVERSAMPLING
    gnss = np.array([parts[0].problem.instrument(station).is_gnss for station in stations])
    rates = np.where(gnss, 0, int(motion != "displacement"))
    motions = np.zeros((len(stations), 3, OVERSAMPLING * count))
    done, total = 0, sum(len(plan.batches) for plan in plans)
    for part, source, positions_km, plan in zip(parts, sources, places_km, plans, strict=True):
        tables = GreensTraces(plan)
        for task in tables.tasks():
            task()
            done += 1
            if progress:
                progress(done, total)
        turns = _to_true_north(part.problem.fault.frame, stations)
        each = zip(motions, source.paths(positions_km), turns, rates, strict=True)
        for summed, paths, turn, rate in each:
            weights = turn @ radiation(source.mechanisms[:, 0], bearings(paths))
            for phase in range(OVERSAMPLING):
                first_s = phase * step_s - part.onset_s - source.onsets_s
                functions = tables.look_up(np.abs(paths), first_s, count)[:, rate]
                summed[:, phase::OVERSAMPLING] += np.tensordot(weights, functions, ([0, 2], [0, 2]))
    cache.trim()
    if motion == "acceleration":
        begun = np.logical_or.accumulate(motions != 0, axis=-1)  # no ripple ahead of the P wave
        motions[~gnss] = (differentiated(motions, step_s, 1) * begun)[~gnss]
    return tuple(
        Recording(
            s.code,
            dict(zip("NEZ", values, strict=True)),
            step_s,
            0.0,
            s.latitude,
            s.longitude,
            motion if rate else "displacement",
        )
        for s, values, rate in zip(stations, motions, rates, strict=True)
    )


def _to_true_north(frame: Frame, stations: Sequence[Station]) -> Floats:
    """Return the rotations, (stations, 3, 3), from the frame's axes to each station's true ones.

    They correct for the convergence of the meridians.
    """
    latitude, longitude = np.transpose([(s.latitude, s.longitude) for s in stations])
    east, north = frame.to_km(np.clip(latitude + np.array([[-1e-3], [1e-3]]), -90, 90), longitude)
    angle = np.arctan2(east[1] - east[0], north[1] - north[0])
    cos, sin, zero = np.cos(angle), np.sin(angle), np.zeros_like(angle)
    return np.array([[cos, sin, zero], [-sin, cos, zero], [zero, zero, zero + 1]]).transpose(
        2, 0, 1
    )
