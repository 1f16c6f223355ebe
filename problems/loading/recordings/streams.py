"""Turning an ObsPy stream into `Recordings`: checked, calibrated and grouped by station."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from statistics import median_low
from typing import TYPE_CHECKING, Any

import numpy as np

from problems.errors import InputError
from problems.formats.waveforms.traces import UP
from problems.loading.recordings.choice import one_a_station
from problems.loading.recordings.components import Channel, turned
from problems.loading.recordings.flaws import Piece, filled_gaps, is_digitizer_noise, sound_channel
from problems.loading.recordings.grouping import group_sensors
from problems.loading.recordings.sensors import (
    LARGEST_SAMPLE,
    ChannelIndex,
    DescribedChannel,
    SensorSource,
    index_channels,
    trace_name,
)
from problems.loading.recordings.times import window_seconds
from problems.loading.recordings.units import absurd_sizes, in_si_units
from problems.model.recordings import Recording, Recordings
from problems.wording import counted, listing, quoted

if TYPE_CHECKING:
    from obspy import Trace

_WRONG_CLOCK_S = 30 * 86400  # from the other records


def make_recordings(
    stream: "Iterable[Trace]",
    stations: SensorSource = None,
    *,
    window: Sequence[Any] | None = None,
    notes: Sequence[str] = (),
    motion: str | None = None,
) -> Recordings:
    """Check and calibrate a stream's channels, and group them by station.

    The stream is not changed, and records stay whole: `window` only says where flaws matter.
    `stations` is a file, an ObsPy `Inventory` or `Station`s. `notes` go in front of the new ones.
    Where a header does not say what its samples are, `motion` does: a motion in SI units, a unit,
    or counts.
    """
    found = list(notes)
    return indexed_recordings(stream, index_channels(stations, found), window, found, motion)


def indexed_recordings(
    stream: "Iterable[Trace]",
    index: ChannelIndex,
    window: Sequence[Any] | None = None,
    notes: Sequence[str] = (),
    motion: str | None = None,
) -> Recordings:
    """Do what `make_recordings` does, with an index of channels that several streams can share."""
    found = list(notes)
    traces = _usable(stream, found)
    dated = [trace.stats.starttime for trace in traces if _is_dated(trace)]
    first = min(dated, default=None)
    first_trigger_s = min((t.stats.trigger_s for t in traces if "trigger_s" in t.stats), default=0)

    def piece(trace: "Trace") -> Piece:
        stats = trace.stats
        start_s = stats.get("trigger_s", first_trigger_s) - first_trigger_s
        with np.errstate(invalid="ignore"):
            samples = np.ma.filled(trace.data.astype(float), np.nan)
            samples[~(np.abs(samples) < LARGEST_SAMPLE)] = np.nan
        if trace.data.dtype.kind == "i":
            samples[filled_gaps(samples)] = np.nan
        return Piece(samples, stats.starttime - first if _is_dated(trace) else start_s, stats.delta)

    pieces = {id(trace): piece(trace) for trace in traces}
    first_sample = None if first is None else first.datetime
    window_s = None
    if window is not None:
        window_s = window_seconds(window, first_sample, max(p.end_s for p in pieces.values()))
    sensors, still = group_sensors(traces, index, motion, found), _at_rest(traces, found)
    made = {}
    for key, channels in sensors.items():
        parts = {one: [pieces[id(trace)] for trace in one.traces] for one in channels}
        if (recording := _recording(parts, window_s, still, found)) is not None:
            made[key] = recording
    depths_m = {key: channels[0].sensor.depth_m for key, channels in sensors.items()}
    recordings = one_a_station(made, depths_m, found)
    found += absurd_sizes(recordings)
    if bare := [recording.code for recording in recordings if recording.motion is None]:
        found.append(f"no gain is known for {listing(bare)}, so the samples are used as they are")
    return Recordings(recordings, first_sample, window_s, tuple(dict.fromkeys(found)))


def dated_span(stream: "Iterable[Trace]") -> tuple[datetime, datetime] | None:
    """Return the times of the first and last samples, or None if no trace has a date."""
    dated = [trace.stats for trace in _usable(stream, []) if _is_dated(trace)]
    if not dated:
        return None
    return min(one.starttime for one in dated).datetime, max(one.endtime for one in dated).datetime


def _is_dated(trace: "Trace") -> bool:
    return trace.stats.get("timing") != "none" and "trigger_s" not in trace.stats


def _usable(stream: Any, notes: list[str]) -> "list[Trace]":
    """Return the traces that hold samples, marking as untimed any whose date cannot be right."""
    from obspy import Trace

    given = [stream] if isinstance(stream, Trace) or not isinstance(stream, Iterable) else [*stream]
    if not all(isinstance(trace, Trace) for trace in given):
        raise InputError(f"{quoted(stream)} is not an ObsPy Stream; read_records makes one")
    traces = []
    for trace in given:
        if len(trace) and trace.data.dtype.kind in "iuf" and 0 < trace.stats.delta < np.inf:
            traces.append(trace)
        else:
            notes.append(f"left out {trace_name(trace)}: it holds no samples")
    if not traces:
        raise InputError("the records hold no samples")
    usual = median_low([trace.stats.starttime for trace in traces if _is_dated(trace)] or [0])
    dated = Counter(trace.id for trace in traces if _is_dated(trace))
    for at, trace in enumerate(traces):
        alone = _is_dated(trace) and dated[trace.id] == 1
        if alone and abs(trace.stats.starttime - usual) > _WRONG_CLOCK_S:
            notes.append(
                f"{trace.stats.station} is dated far from the others, and taken as untimed"
            )
            traces[at] = Trace(trace.data, {**trace.stats, "timing": "none"})
    return traces


def _at_rest(traces: "list[Trace]", notes: list[str]) -> set[str]:
    """Return the channels that are zero at every station while others move, as in synthetics."""
    moving = {trace.stats.channel for trace in traces if trace.data.any()}
    still = {trace.stats.channel for trace in traces} - moving if moving else set()
    if names := [trace_name(trace) for trace in traces if trace.stats.channel in still]:
        notes.append(
            f"{listing(names)}: all zeros, and taken as at rest, unless the sensor is dead"
        )
    return still


def _recording(
    channels: dict[DescribedChannel, list[Piece]],
    window_s: tuple[float, float] | None,
    still: set[str],
    notes: list[str],
) -> Recording | None:
    sound = []
    widest = max(np.ptp(np.nan_to_num(p.samples)) for parts in channels.values() for p in parts)
    for described, parts in channels.items():
        name, code, sensor = described.name, described.code, described.sensor
        if sensor.direction is None and not code:
            notes.append("a trace that names no channel is taken as vertical")
            sensor = replace(sensor, direction=UP)
        try:
            if re.fullmatch(r"[A-Z][DKIQ][A-Z]", code) and sensor.motion is None:
                raise ValueError("it is not a channel of ground motion")
            if sensor.direction is None and not re.search(r"([123RTLXY]|F[NP])$", code.upper()):
                raise ValueError("its direction is unknown")
            piece, bridged = sound_channel(
                parts, window_s, described.trace.stats.get("may_clip", True)
            )
            if np.ptp(piece.samples) == 0 and code not in still:
                raise ValueError("it is dead, with every sample the same")
            if is_digitizer_noise(piece.samples, widest):
                raise ValueError("it is dead, with a few counts of noise while the others move")
            samples, motion = in_si_units(piece.samples, piece.interval_s, described)
        except ValueError as flaw:
            notes.append(f"left out {name}: {flaw}")
            continue
        if bridged:
            notes.append(f"{name}: bridged gaps of {counted(bridged, 'sample')} in all")
        sound.append(Channel(name, replace(piece, samples=samples), replace(sensor, motion=motion)))
    if not sound:
        return None
    motion = Counter(channel.sensor.motion for channel in sound).most_common(1)[0][0]
    for channel in sound:
        if channel.sensor.motion != motion:
            notes.append(f"left out {channel.name}: its unit is not that of the other components")
    sound = [channel for channel in sound if channel.sensor.motion == motion]
    components, span = turned(sound, notes)
    first = next(iter(channels))
    stats = first.trace.stats
    trigger_s = stats.get("trigger_s")
    if trigger_s is not None:
        trigger_s += span.start_s - channels[first][0].start_s
    latitude, longitude = next(filter(None, (c.sensor.position for c in sound)), (None, None))
    timing = stats.get("timing", "clock")
    values = span.interval_s, span.start_s, latitude, longitude, motion, timing, trigger_s
    return Recording(stats.station, components, *values) if components else None
