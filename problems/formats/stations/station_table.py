"""Stations from a table: CSV, TSV, aligned text, xlsx, FDSN text and SPECFEM's STATIONS."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from problems.errors import InputError
from problems.formats.files.numbers import (
    Axis,
    is_angle,
    is_blank,
    is_number,
    is_precise_angle,
    parse_angle,
)
from problems.formats.files.spreadsheet import unprotect
from problems.formats.files.table import Row, Sheet, split_at_gaps
from problems.formats.files.text import clean
from problems.formats.stations import columns
from problems.formats.stations import rows as records
from problems.formats.stations.columns import AngleColumns
from problems.formats.stations.rows import StationRow
from problems.wording import counted, listing, quoted

_AXES: tuple[Axis, Axis] = ("latitude", "longitude")
_UNITS = re.compile(r"(?i)\W*((decimal|dec|dd|degrees?|deg|north|south|east|west|[nsew]|°|º)\W*)+")
_TOTALS = re.compile(r"(?i)((grand )?totals?|average):?")
_SPECFEM_COLUMNS = 6


@dataclass(frozen=True)
class Entry:
    """A row by role. `record` is None if the row has no coordinates."""

    row: Row
    fields: dict[str, str]
    record: StationRow | None


def is_station_header(cells: Sequence[str]) -> bool:
    return all(columns.plausible_columns(cells, axis) for axis in _AXES)


def table_records(table: Sheet, notes: list[str]) -> list[StationRow]:
    found, unplaced = [], []
    for entry in read_entries(table, notes):
        if entry.record is not None:
            found.append(entry.record)
        else:
            label = entry.fields.get("code") or entry.fields.get("name") or ""
            unplaced.append(f"{label[:30]} on {table.place(entry.row)}".removeprefix(" on "))
    positions = [(record.station.latitude, record.station.longitude) for record in found]
    if len(found) > 2 and all(degrees.is_integer() for pair in positions for degrees in pair):
        notes.append(f"{table.path.name}: every position is in whole degrees; are decimals lost?")
    if unplaced:
        notes.append(
            f"{table.path.name}: left out {counted(len(unplaced), 'row')} without coordinates "
            f"({listing(unplaced)})"
        )
    return found


def read_entries(table: Sheet, notes: list[str]) -> Iterator[Entry]:
    if table.header is None or _is_remark(table.header, table.rows):
        table = _with_assumed_header(table, notes)
    table, header = _with_units(table)
    roles = columns.find_roles(header)
    angles = []
    if is_station_header(header):
        angles = [_angle_columns(table, header, axis, notes) for axis in _AXES]
    slack_km = records.SAME_SITE_KM if "channel" in roles else records.SAME_PLACE_KM
    if "name" in roles and columns.is_flatfile(header):
        slack_km = records.SAME_ENTRY_KM
    for row in table.rows:
        cells = _aligned(table, row, len(header), roles, angles) if row.text else table.padded(row)
        fields = {role: unprotect(cells[index]) for role, index in roles.items()}
        texts = _angle_texts(cells, angles)
        if all(map(is_blank, texts)):
            if not any(cells[1:]) and len(re.findall(r"\d[.,]\d{2}", cells[0])) > 1:
                raise table.error(row, "this row is not separated as the header is")
            yield Entry(row, fields, None)
            continue
        if row is table.rows[-1] and _TOTALS.fullmatch(cells[0]):
            notes.append(f"{table.path.name}: left out the totals on {table.place(row)}")
            continue
        try:
            latitude, longitude = (
                parse_angle(text, axis, angle.negative)
                for text, axis, angle in zip(texts, _AXES, angles, strict=True)
            )
            decimal_comma = "," in texts[0] + texts[1]
            place = table.place(row)
            record = records.make_record(
                fields,
                latitude,
                longitude,
                place,
                slack_km,
                decimal_comma,
                dict(zip(header, cells, strict=True)),
            )
        except ValueError as error:
            raise table.error(row, error) from error
        yield Entry(row, fields, record)


def _is_remark(header: Row, rows: list[Row]) -> bool:
    """A comment that speaks of latitude and longitude, above rows that it does not fit."""
    return (
        (header.is_comment or header.text.lstrip().startswith("#"))
        and bool(rows)
        and len(header.cells) != len(rows[0].cells)
        and "name" not in columns.find_roles(header.cells)
        and _implied_names(rows) is not None
    )


def _angle_texts(cells: list[str], angles: list[AngleColumns]) -> list[str]:
    texts = [unprotect(angle.text(cells)) for angle in angles]
    # Hemispheres in columns of their own, whatever those are called.
    beside = ["".join(cells[angle.degrees + 1 : angle.degrees + 2]).upper() for angle in angles]
    if texts and beside[0] in ("N", "S") and beside[1] in ("E", "W"):
        return [t if t[-1:].isalpha() else t + b for t, b in zip(texts, beside, strict=True)]
    return texts


def _with_units(table: Sheet) -> tuple[Sheet, list[str]]:
    """The header's cells, each joined with its unit if a row of units follows."""
    assert table.header is not None
    header = table.header.cells
    if not table.rows or not is_station_header(header):
        return table, header
    first = table.rows[0].cells
    if table.rows[0].text:
        is_units = not any(map(is_number, first)) and any(map(_UNITS.fullmatch, first))
        first = first if len(first) == len(header) else []
    else:
        at = [columns.plausible_columns(header, axis)[0][1] for axis in _AXES]
        is_units = all(index < len(first) and _UNITS.fullmatch(first[index]) for index in at)
    if not is_units:
        return table, header
    units = first + [""] * len(header)
    joined = [f"{cell} ({unit})" if unit else cell for cell, unit in zip(header, units)]  # noqa: B905
    return replace(table, rows=table.rows[1:]), joined


def _angle_columns(table: Sheet, header: list[str], axis: Axis, notes: list[str]) -> AngleColumns:
    assert table.header is not None
    (best_rank, best), *others = columns.plausible_columns(header, axis)
    rivals = [
        (rank, index)
        for rank, index in others
        if any(row.cells[index : index + 1] != row.cells[best : best + 1] for row in table.rows)
    ]
    if rivals and rivals[0][0] == best_rank:
        raise table.error(
            table.header,
            f"both {quoted(header[best])} and {quoted(header[rivals[0][1]])} could be the "
            f"{axis} column; rename or delete one",
        )
    if rivals:
        notes.append(
            f"{table.path.name}: took the {axis} from {quoted(header[best])}, "
            f"not from {listing(quoted(header[index]) for _, index in rivals)}"
        )
    angle = columns.angle_columns(header, axis, best)
    pairs = [row.cells[best : best + 2] for row in table.rows if len(row.cells) > best + 1]
    split = pairs and all(re.fullmatch(r"-?\d+ \d[\d.,]*", " ".join(pair)) for pair in pairs)
    if split and not angle.rest and header[best + 1 : best + 2] == [""]:
        raise table.error(
            table.header,
            f"the {axis} is whole degrees and the next column has no name; if it holds the "
            f"minutes call it {axis[:3]}_min, and if the decimals, separate values with semicolons",
        )
    return angle


def _aligned(
    table: Sheet, row: Row, width: int, roles: dict[str, int], angles: list[AngleColumns]
) -> list[str]:
    """The cells of a row that only spaces divide, where a name may hold spaces or be absent."""
    cells = row.cells
    if len(cells) == width:
        return cells
    unremarked = list(takewhile(lambda cell: cell != "#", cells))
    for other_way in (split_at_gaps(row.text), clean(row.text).split(), unremarked):
        if len(other_way) == width:
            return other_way
    last_needed = max((angle.degrees for angle in angles), default=0)
    if not any(is_number(cell) or is_precise_angle(cell) for cell in cells[1:]):
        return (cells + [""] * width)[:width]
    name = roles.get("name", roles.get("code"))
    if name is not None and (len(cells) > width or "name" in roles):
        end = name + 1 + len(cells) - width
        if end >= name:
            fitted = [*cells[:name], " ".join(cells[name:end]), *cells[end:]]
            spilt = "name" not in roles and any(map(is_precise_angle, cells[name:end]))
            if not spilt and all(is_precise_angle(fitted[a.degrees]) for a in angles):
                return fitted
    if last_needed < len(cells) < width and last_needed <= 2:
        return cells + [""] * (width - len(cells))
    raise table.error(
        row,
        f"{counted(len(cells), 'value')} under {counted(width, 'column')}; "
        "put quotes around a value that holds spaces, and a - where there is none",
    )


def _with_assumed_header(table: Sheet, notes: list[str]) -> Sheet:
    """The table under the header that its first row implies."""
    if not table.rows:
        raise InputError(f"{table.path} has no rows")
    titles = list(takewhile(lambda row: _is_title(row, table.rows[-1]), table.rows))
    names = _implied_names(table.rows[len(titles) :])
    if names is None:
        raise table.error(table.rows[0], _no_header_cause(table.rows))
    if titles:
        notes.append(f"{table.path.name}: skipped {counted(len(titles), 'line')} above the data")
        table = replace(table, rows=table.rows[len(titles) :])
    first = table.rows[0]
    width = max(len(row.cells) for row in table.rows)
    if names != ["station", "network", *_AXES] or width != _SPECFEM_COLUMNS:
        notes.append(f"{table.path.name} has no header and was read as {', '.join(names)}")
    pair = [names.index(axis) for axis in _AXES]
    precise = all(is_precise_angle(first.cells[index]) for index in pair)
    for row in table.rows:
        shifted = len(row.cells) != len(first.cells) and not (
            precise and all(is_precise_angle("".join(row.cells[i : i + 1])) for i in pair)
        )
        if shifted:
            raise table.error(
                row,
                f"{counted(len(row.cells), 'value')}, where the first row has {len(first.cells)}",
            )
    header = Row(first.line, names + [""] * (width - len(names)))
    return replace(table, header=header, rows=[Row(row.line, row.cells) for row in table.rows])


def _is_title(row: Row, data: Row) -> bool:
    """Without decimals, and too short to be a header in words that we do not know."""
    return len(row.cells) < len(data.cells) and not any(map(is_precise_angle, row.cells))


def _implied_names(rows: list[Row]) -> list[str] | None:
    cells = rows[0].cells
    precise = [is_precise_angle(cell) for cell in cells] + [False] * 4
    if precise[0] and precise[1] and len(cells) > 2 and not precise[2]:
        # Both orders are common here, so only a longitude that cannot be a latitude tells.
        for order in (_AXES, _AXES[::-1]):
            degrees = (
                re.search(r"\d+", "".join(r.cells[order.index("longitude") :])) for r in rows
            )
            if any(found and int(found[0][:9]) > 90 for found in degrees):
                return [*order, *([] if is_number(cells[2]) else ["station"])]
    if precise[0]:
        return None
    if precise[1] and precise[2]:
        return ["station", *_AXES]
    is_specfem = len(cells) == _SPECFEM_COLUMNS and all(map(is_angle, cells[2:]))
    if (precise[2] and precise[3]) or (is_specfem and not is_angle(cells[1])):
        short = [all(len("".join(r.cells[i : i + 1])) <= 2 for r in rows) for i in (0, 1)]
        if short[1] or (is_specfem and not short[0]):
            return ["station", "network", *_AXES]
        return ["network", "station", *_AXES] if short[0] else ["station", "name", *_AXES]
    return None


def _no_header_cause(rows: list[Row]) -> str:
    for row in rows[:10]:
        lacking = [axis for axis in _AXES if not columns.plausible_columns(row.cells, axis)]
        if len(lacking) == 1:
            return f"no {lacking[0]} column among {listing(map(quoted, row.cells), 12)}"
    return (
        "found no latitude and longitude columns; start the table with a header such as "
        "station,latitude,longitude, and give positions in degrees"
    )
