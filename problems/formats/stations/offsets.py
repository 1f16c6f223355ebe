"""A table of static offsets, such as gnss_offsets.csv."""

import math
import re
from pathlib import Path

from problems.errors import InputError
from problems.formats.files.columns import METRES, Columns, Quantity
from problems.formats.files.headers import as_written, words
from problems.formats.files.kinds import InputFile, read_document
from problems.formats.stations.header import is_station_header
from problems.formats.stations.rows import row_columns
from problems.formats.stations.station_table import table_records
from problems.model.event import StaticOffset
from problems.model.problem import Station

_AXES = {
    "north": "north|northward|ns|n",
    "east": "east|eastward|ew|e",
    "up": "up|upward|vertical|vert|ud|u|v|z",
}
_SHIFT = "(?:d|u|delta|disp|displacement|offset|off|coseismic)?"
_ERROR = "(?:s|sd|sig|sigma|std|stdev|stddev|err|error|unc|uncertainty|pm|1sigma)"
_LARGEST_M = 100.0
_COLUMNS = (
    "it needs the columns station, latitude, longitude, north_m, east_m and up_m, and may have "
    "north_sd_m, east_sd_m and up_sd_m"
)

Role = tuple[str, bool]  # the axis, and whether the column holds deviations


def read_offsets(path: Path, notes: list[str]) -> dict[Station, StaticOffset]:
    return document_offsets(read_document(path, notes), notes)


def document_offsets(document: InputFile, notes: list[str]) -> dict[Station, StaticOffset]:
    """Read the offsets. An empty cell is a component that was not measured."""
    path = document.path
    rows = table_records(document.table(is_station_header, notes), notes)
    columns = row_columns(rows, path, notes)
    values = _values_m(columns)
    unknown = [math.nan] * len(rows)
    found: dict[str, tuple[Station, StaticOffset]] = {}
    for at, row in enumerate(rows):
        north, east, up, *deviations = (
            values.get((axis, is_error), unknown)[at]
            for is_error in (False, True)
            for axis in _AXES
        )
        if not row.station.code or row.station.code in found:
            raise columns.error(at, "each row needs a station code of its own")
        if not all(map(math.isnan, (north, east, up))):
            deviation_m = deviations[0], deviations[1], deviations[2]
            found[row.station.code] = row.station, StaticOffset((north, east, up), deviation_m)
    if not found:
        raise InputError(f"{path} holds no offsets; {_COLUMNS}")
    columns.note_unread()
    return dict(found.values())


def _values_m(columns: Columns) -> dict[Role, list[float]]:
    """Read each column of offsets or deviations. A deviation without a unit has its offset's."""
    headers = _headers(columns)
    units = {role: unit for role, (_, unit) in headers.items() if unit}
    values = {}
    for (axis, is_error), (header, unit) in headers.items():
        unit = unit or units.get((axis, False), "")
        if not unit and len(set(units.values())) != 1:
            raise InputError(
                f"{columns.path}: the column {header} states no unit; name it {axis}_m or {axis}_mm"
            )
        least = 0.0 if is_error else -_LARGEST_M
        quantity = Quantity(f"{axis} in m", "", METRES, least, math.inf if is_error else _LARGEST_M)
        numbers = columns.numbers_under(
            header, quantity, METRES[unit or next(iter(units.values()))]
        )
        values[axis, is_error] = [math.nan if number is None else number for number in numbers]
    return values


def _headers(columns: Columns) -> dict[Role, tuple[str, str]]:
    """Find each role's header and unit. A bare ± belongs to the offset before it."""
    found: dict[Role, tuple[str, str]] = {}
    previous = ""
    for header in columns.unread(every=True):
        parts = words(re.sub(r"±|\+/?-", " pm ", as_written(header)))
        unit = parts.pop() if parts[1:] and parts[-1] in METRES else ""
        spelt = "".join(part for part in parts if part not in ("in", "of"))
        role = (previous, True) if previous and re.fullmatch(_ERROR, spelt) else _role(spelt)
        # A z before the offsets is the elevation.
        if role is None or (spelt == "z" and not previous):
            continue
        if role in found and spelt != "z":
            raise InputError(
                f"{columns.path}: both {found[role][0]} and {header} could hold the {role[0]} "
                f"{'deviation' if role[1] else 'offset'}; rename or delete one"
            )
        found.setdefault(role, (header, unit))
        previous = role[0]
    return found


def _role(spelt: str) -> Role | None:
    for axis, names in _AXES.items():
        offset = f"{_SHIFT}(?:{names}){_SHIFT}"
        if re.fullmatch(offset, spelt):
            return axis, False
        if re.fullmatch(f"{_ERROR}{offset}|{offset}{_ERROR}", spelt):
            return axis, True
    return None
