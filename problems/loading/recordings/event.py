"""One earthquake's waveforms and static offsets, matched to the stations of a list."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from problems.errors import InputError
from problems.formats.stations.offsets import read_offsets
from problems.formats.stations.processing import parse_processing
from problems.formats.waveforms.filters import stated_processing
from problems.loading.recordings.files import list_files, read_records, sensor_files
from problems.loading.recordings.streams import dated_span, make_recordings
from problems.loading.recordings.times import parse_time
from problems.loading.stations import StationSource, select_stations
from problems.model.event import Processing, StationRecord
from problems.model.geography import distance_km
from problems.model.instruments import GNSS
from problems.model.problem import Problem, Station
from problems.model.recordings import MOTIONS, Motion, Recording, Recordings
from problems.wording import counted, listing, quoted

if TYPE_CHECKING:
    from obspy import Stream

_SAME_PLACE_KM = 0.02
_SLOW_WAVES_KM_S = 2.5


def read_event(
    problem: Problem,
    files: Sequence[Path],
    origin: Any,
    notes: list[str],
    *,
    motion: Motion | None = None,
    stations: Path | None = None,
    gnss: Path | None = None,
) -> list[StationRecord]:
    """Read an earthquake's waveforms and GNSS offsets into one record for each station.

    A table of offsets may be one of the `files`. One that merely lies in a folder is not used, and
    gets a note.
    """
    paths = list_files(files)
    tables = [path for path in paths if _holds_offsets(path)]
    gnss = gnss or next((table for table in tables if table in files), None)
    if tables and gnss is None:
        notes.append(f"{tables[0].name} is not used; --gnss would add its offsets")
    records = []
    if paths := [path for path in paths if path not in tables]:
        stream, beside = read_records(paths, notes=notes), sensor_files(paths)
        records = waveform_records(
            problem, stream, origin, notes, motion=motion, stations=stations, beside=beside
        )
    elif gnss is None:
        raise InputError("there is nothing to invert: give waveform files, --gnss FILE, or both")
    return records if gnss is None else with_offsets(records, gnss, notes)


def _holds_offsets(path: Path) -> bool:
    with suppress(InputError):
        return path.suffix.lower() == ".csv" and bool(read_offsets(path, []))
    return False


def waveform_records(
    problem: Problem,
    stream: "Stream",
    origin: Any,
    notes: list[str],
    *,
    motion: Motion | None = None,
    stations: "StationSource | None" = None,
    beside: Sequence[Path] = (),
) -> list[StationRecord]:
    """Match the stream's recordings to `stations`, or by default to the problem's stations.

    `beside` are the station files found among the records. They supply what the list does not.
    """
    if motion not in (None, *MOTIONS):
        raise InputError(f"the motion {quoted(motion)} is not one of {', '.join(MOTIONS)}")
    if origin is None:
        raise InputError("waveforms need the origin time, as in --origin 2004-09-28T17:15:24.25")
    instant = parse_time(origin, "the origin")
    kinds = [kind.name for kind in problem.instruments]
    listed = problem.stations if stations is None else select_stations(stations, notes, kinds=kinds)
    sensors: Any = [*beside]
    if isinstance(stations, str | PathLike):
        sensors.insert(0, Path(stations))
    elif hasattr(stations, "networks"):
        sensors = stations
    own = [station for path in beside for station in select_stations(path, [], kinds=kinds)]
    window = _window(stream, instant, _shaking_s(problem, listed or own))
    # In pieces, a record can end at a gap after the window, which would otherwise be bridged.
    pieces = [p for one in stream for p in (one.split() if np.ma.is_masked(one.data) else [one])]
    recordings = make_recordings(pieces, sensors, window=window)
    notes += [note for note in recordings.notes if not note.startswith("no gain is known")]
    found = _timed(recordings, instant, notes)

    matches = _matched(found, listed)
    if stations is None and not matches and (matches := _matched(found, own)):
        notes.append(f"the problem has none of these stations, so {beside[0].name} is the list")
    if strangers := [one.code for one in found if one not in matches]:
        notes.append(
            f"left out the records of {counted(len(strangers), 'station')} not in the list, which "
            f"--stations FILE can replace ({listing(strangers, 20)})"
        )
    stated = _stated_filters(stream, notes)
    described = _matched(found, [station for station in own if station.processing])
    records = []
    for recording, station in matches.items():
        processing = parse_processing(
            station if station.processing else described.get(recording, station)
        )
        own_filter = stated.get(recording.code) or stated.get(recording.code.rpartition(".")[2])
        if own_filter and not station.processing:
            processing = (
                own_filter
                if own_filter.highpass_hz or processing == Processing()
                else replace(processing, lowpass_hz=own_filter.lowpass_hz)
            )
        records.append(StationRecord(station, recording, processing))
    return _with_motion(problem, records, motion, notes)


def _stated_filters(stream: "Stream", notes: list[str]) -> dict[str, Processing]:
    """Return the filters that the traces state, by station, and note those that cannot be used."""
    found: dict[str, set[Processing]] = {}
    unusable: dict[str, list[str]] = {}
    for trace in stream:
        try:
            if own := stated_processing(trace):
                found.setdefault(trace.stats.station, set()).add(own)
            elif trace.stats.get("volume", 1) > 1:
                raise ValueError("it is a processed record, and its header's filter was not read")
        except ValueError as error:
            unusable.setdefault(str(error), []).append(trace.stats.station)
    if differing := [code for code, own in found.items() if len(own) > 1]:
        notes.append(
            f"the components of {listing(differing)} differ in their filters; took the highest"
        )
    if filtered := [code for code, own in found.items() if any(one.highpass_hz for one in own)]:
        notes.append(f"the records of {listing(filtered)} state their own high-pass filter")
    for why, codes in unusable.items():
        notes.append(
            f"unless the station list gives highpass_hz, the record of {listing(codes)} "
            f"is taken as raw, though {why}"
        )
    return {
        code: max(own, key=lambda one: (one.highpass_hz, one.lowpass_hz))
        for code, own in found.items()
    }


def with_offsets(
    records: Sequence[StationRecord], table: Path, notes: list[str]
) -> list[StationRecord]:
    """Add a table's static offsets to the records.

    A receiver in the table need not be in the station list.
    """
    by_code = {record.station.code.upper(): record for record in records}
    for station, offset in read_offsets(table, notes).items():
        code = station.code.upper()
        record = by_code.get(code) or StationRecord(replace(station, instrument=GNSS.name))
        if (apart_km := _apart_km(station, record.station)) > 1:
            raise InputError(
                f"{table}: {station.code} is {apart_km:,.1f} km from the station of that code "
                "in the list; correct one, or give each its own code"
            )
        by_code[code] = replace(record, offset=offset)
    return list(by_code.values())


def _shaking_s(problem: Problem, stations: Sequence[Station]) -> float:
    """Estimate the time from the origin until strong motion has passed the farthest station."""
    fault = problem.fault
    away_km = fault.distance_km([s.latitude for s in stations], [s.longitude for s in stations])
    rupture_s = max(fault.onsets_s(one).max() + one.rise_time_s for one in problem.ruptures)
    return float(1.5 * rupture_s + away_km.max(initial=0) / _SLOW_WAVES_KM_S)


def _window(stream: "Stream", origin: datetime, duration_s: float) -> list[datetime] | None:
    if (span := dated_span(stream)) is None:
        return None
    if not -duration_s < (origin - span[0]).total_seconds() < (span[1] - span[0]).total_seconds():
        raise InputError(
            f"the origin {origin.isoformat()} lies outside the records, which run from "
            f"{span[0].isoformat()} to {span[1].isoformat()}; all times are UTC"
        )
    return [origin, origin + timedelta(seconds=duration_s)]


def _timed(recordings: Recordings, origin: datetime, notes: list[str]) -> list[Recording]:
    starts = {one: recordings.start_after_s(one, origin) for one in recordings.stations}
    if untimed := [one.code for one, start_s in starts.items() if start_s is None]:
        notes.append(f"left out {listing(untimed, 20)}: no clock tells when the record starts")
    return [replace(one, start_s=start_s) for one, start_s in starts.items() if start_s is not None]


def _apart_km(one: Any, other: Station) -> float:
    return float(distance_km(one.latitude, one.longitude, other.latitude, other.longitude))


def _matched(found: Sequence[Recording], listed: Sequence[Station]) -> dict[Recording, Station]:
    """Match recordings to stations by code, with or without a network, by name, or by position.

    Position is the last resort, and is needed because miniSEED truncates long codes.
    """
    index = {station.name.upper(): station for station in listed if station.name}
    index |= {station.code.upper().partition(".")[2]: station for station in listed}
    index |= {station.code.upper(): station for station in listed}
    taken: dict[Station, Recording] = {}
    for one in found:
        codes = one.code.upper(), *one.code.upper().split(".")
        if station := next((index[code] for code in codes if code in index), None):
            taken.setdefault(station, one)
    named = set(taken.values())
    for one in (one for one in found if one not in named and one.latitude is not None):
        near = (s for s in listed if abs(s.latitude - (one.latitude or 0)) < 1e-3)
        free = [s for s in near if s not in taken and _apart_km(one, s) < _SAME_PLACE_KM]
        taken |= dict.fromkeys(free[:1], one)
    return {one: station for station, one in taken.items()}


def _with_motion(
    problem: Problem, records: list[StationRecord], motion: Motion | None, notes: list[str]
) -> list[StationRecord]:
    """Set what each record measures: what its file says, or else `motion`.

    If `motion` is absent, or is needed for other instruments, GNSS records whose files say nothing
    are taken as displacement.
    """
    said = {record: record.recording.motion for record in records if record.recording}
    unsaid = [record for record, own in said.items() if own is None]
    others = [record for record in unsaid if not problem.instrument(record.station).is_gnss]
    if others and motion is None:
        raise InputError(
            f"the records of {listing(record.station.code for record in others)} do not say what "
            "they measure; give --motion displacement, velocity or acceleration if they are in m, "
            "m/s or m/s2, or their StationXML as --stations if they are counts"
        )
    if motion and not unsaid and set(said.values()) - {motion}:
        notes.append(f"--motion {motion} is not used, since the files say what they measure")
    said |= dict.fromkeys(others or unsaid, motion)
    return [
        replace(record, recording=replace(record.recording, motion=own or "displacement"))
        for record, own in said.items()
        if record.recording
    ]
