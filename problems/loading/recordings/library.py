"""A library on disk: events.csv, a folder of records for each event, and a file of stations."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from problems.errors import InputError
from problems.formats.files.numbers import check_position, parse_angle, parse_number
from problems.formats.files.text import beside
from problems.formats.waveforms.rows import read_named_table, row_values
from problems.limits import MAX_DEPTH_KM
from problems.loading.recordings.files import list_files, read_records, sensor_files
from problems.loading.recordings.times import parse_time
from problems.model.library import RecordedEvent
from problems.wording import quoted

if TYPE_CHECKING:
    from obspy import Stream

EVENTS_FILE = "events.csv"
MAINSHOCK = "mainshock"  # an event of this name is not summed, but compared with the sum

_SPELLINGS = {
    "event": "event name eventid id folder",
    "time_utc": "timeutc time origintime origintimeutc origin",
    "latitude": "latitude lat",
    "longitude": "longitude lon",
    "depth_km": "depthkm depth",
    "magnitude": "magnitude mag mw",
    "moment_nm": "momentnm moment",
    "rise_time_s": "risetimes risetime",
}
_REQUIRED = ("event", "time_utc", "latitude", "longitude", "depth_km")
_NUMBERS = {"depth_km", "magnitude", "moment_nm", "rise_time_s"}


@dataclass(frozen=True)
class LibraryFolder:
    events: tuple[RecordedEvent, ...]
    sensors: list[Path]  # the files of stations, in the folder and in the events'
    mainshock: "Stream | None"
    origin: Any  # the mainshock's, if it is known


def read_library(folder: Path, notes: list[str], mainshock: str | None = None) -> LibraryFolder:
    """Read a library's events, their records and its station files.

    `mainshock` is the name of an event of the library, or the path of its records.
    """
    if not (folder / EVENTS_FILE).is_file():
        raise InputError(
            f"the library {folder} has no {EVENTS_FILE}; that needs the columns "
            f"{', '.join(_REQUIRED)} and magnitude, and each event a folder of its name"
        )
    table = read_named_table(folder / EVENTS_FILE, _SPELLINGS, _REQUIRED, notes)
    events: dict[str, RecordedEvent] = {}
    sensors = sensor_files(list_files(folder))
    for row in table.rows:
        with row_values(table, row, _SPELLINGS) as given:
            event = _event(dict.fromkeys(_REQUIRED, "") | given)
            if event.name in events or not event.name:
                raise ValueError(f"the event {quoted(event.name)} needs a name of its own")
        place = beside(table.path, event.name)
        try:
            # The user's own link to a folder of records is followed.
            if not Path(os.path.abspath(place)).is_relative_to(os.path.abspath(folder)):  # noqa: PTH100
                raise InputError("its folder lies outside the library")
            paths = list_files(place)
            events[event.name] = replace(event, stream=read_records(place, notes=notes))
            sensors += sensor_files(paths)
        except InputError as error:
            notes.append(f"left out the event {event.name}: {error}")
    if not events:
        raise InputError(f"no event of {table.path} has records; {notes[-1]}")
    wanted = mainshock or MAINSHOCK
    same = (n for n in events if n.lower() == wanted.lower() or _same(folder / n, Path(wanted)))
    if large := events.pop(next(same, ""), None):
        return LibraryFolder(tuple(events.values()), sensors, large.stream, large.origin)
    stream = None if mainshock is None else read_records(mainshock, notes=notes)
    return LibraryFolder(tuple(events.values()), sensors, stream, None)


def _same(one: Path, other: Path) -> bool:
    return os.path.realpath(one) == os.path.realpath(other)


def check_event(event: RecordedEvent) -> None:
    """Raise ValueError if an event's position, time, depth, size or rise time is invalid."""
    check_position(event.latitude, event.longitude)
    parse_time(event.origin, "the origin")
    for name, least, most in (
        ("depth_km", 0.1, MAX_DEPTH_KM),
        ("magnitude", -5, 10),
        ("moment_nm", 10, 1e24),
        ("rise_time_s", 1e-4, 1e3),
    ):
        value = getattr(event, name)
        if value is not None and not least <= value <= most:
            raise ValueError(f"{name} {value:g} should be from {least:g} to {most:g}")


def _event(given: dict[str, str]) -> RecordedEvent:
    event = RecordedEvent(
        None,
        given["time_utc"],
        parse_angle(given["latitude"], "latitude"),
        parse_angle(given["longitude"], "longitude"),
        **{name: parse_number(given[name], name) for name in _NUMBERS & given.keys()},
        name=given["event"],
    )
    check_event(event)
    return event
