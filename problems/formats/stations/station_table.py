"""Stations from a table: CSV, TSV, aligned text, xlsx, FDSN text and SPECFEM's STATIONS."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import takewhile

from problems.errors import InputError
from problems.formats.files.headers import distinct_headers, words
from problems.formats.files.numbers import (
    AXES,
    Axis,
    is_blank,
    is_number,
    is_precise_angle,
    parse_angle,
)
from problems.formats.files.spreadsheet import unprotect
from problems.formats.files.table import Sheet, TableRow, split_at_gaps
from problems.formats.files.text import clean
from problems.formats.stations import columns
from problems.formats.stations.columns import AngleColumns
from problems.formats.stations.header import is_remark, is_station_header, widened, with_units
from problems.formats.stations.headerless import with_assumed_header
from problems.formats.stations.rows import StationRow, make_record, note_unplaced
from problems.model.fault import Fault
from problems.wording import counted, listing, quoted

_TOTALS = re.compile(r"(?i)((grand )?totals?|average):?")


@dataclass(frozen=True)
class TableEntry:
    """A table's row with its cells by role. `record` is None if the row has no coordinates."""

    row: TableRow
    fields: dict[str, str]
    record: StationRow | None


def table_records(table: Sheet, notes: list[str], fault: Fault | None = None) -> list[StationRow]:
    if table.header is not None and columns.is_catalogue(table.header.cells):
        raise InputError(f"{table.path} is a list of earthquakes, not of stations")
    return placed_records(table, notes, fault)


def placed_records(table: Sheet, notes: list[str], fault: Fault | None = None) -> list[StationRow]:
    """Return the rows that have coordinates, and note the others."""
    found, unplaced = [], []
    for entry in read_entries(table, notes, fault):
        if entry.record is not None:
            found.append(entry.record)
        else:
            label = entry.fields.get("code") or entry.fields.get("name") or ""
            unplaced.append(f"{label[:30]} on {table.place(entry.row)}".removeprefix(" on "))
    positions = [record.position for record in found]
    if len(found) > 2 and all(degrees.is_integer() for pair in positions for degrees in pair):
        notes.append(f"{table.path.name}: every position is in whole degrees; are decimals lost?")
    note_unplaced(unplaced, table.path, notes)
    return found


def read_entries(
    table: Sheet, notes: list[str], fault: Fault | None = None
) -> Iterator[TableEntry]:
    if table.header is None or is_remark(table.header, table.rows):
        table = with_assumed_header(table, fault, notes)
    table, header = with_units(table)
    header = widened(table, header, notes)
    table = replace(table, header=TableRow(table.header.line, header)) if table.header else table
    roles = _roles(table, header)
    angles = []
    if is_station_header(header):
        angles = [_angle_columns(table, header, axis, notes) for axis in AXES]
    in_flatfile = "name" in roles and columns.is_flatfile(header)
    names = distinct_headers(header)
    used = {*roles.values(), *(index for a in angles for index in (a.degrees, *a.rest))}
    unread = [name for index, name in enumerate(names) if index not in used]
    for row in table.rows:
        cells = _aligned(table, row, len(header), roles, angles) if row.text else table.padded(row)
        fields = {role: unprotect(cells[index]) for role, index in roles.items()}
        texts = _angle_texts(cells, angles)
        if all(map(is_blank, texts)):
            if not any(cells[1:]) and len(re.findall(r"\d[.,]\d{2}", cells[0])) > 1:
                raise table.error(row, "this row is not separated as the header is")
            yield TableEntry(row, fields, None)
            continue
        if row is table.rows[-1] and _TOTALS.fullmatch(cells[0]):
            notes.append(f"{table.path.name}: left out the totals on {table.place(row)}")
            continue
        try:
            latitude, longitude = (
                parse_angle(text, axis, angle.negative)
                for text, axis, angle in zip(texts, AXES, angles, strict=True)
            )
            record = make_record(
                fields,
                latitude,
                longitude,
                table.place(row),
                columns=dict(zip(names, cells, strict=True)),
                unread=unread,
                decimal_comma="," in texts[0] + texts[1],
                in_flatfile=in_flatfile,
            )
        except ValueError as error:
            raise table.error(row, error) from error
        yield TableEntry(row, fields, record)


def _roles(table: Sheet, header: list[str]) -> dict[str, int]:
    """Map each role to its column, and settle the meaning of a column called `Location`.

    It holds SEED location codes if no value has more than two characters, and else place names.
    """
    roles = columns.find_roles(header)
    if "code" in roles and "location" not in roles:
        for index in (i for i, cell in enumerate(header) if words(cell) == ["location"]):
            if all(len("".join(row.cells[index : index + 1])) <= 2 for row in table.rows):
                return {role: at for role, at in roles.items() if at != index} | {"location": index}
    return roles


def _angle_texts(cells: list[str], angles: list[AngleColumns]) -> list[str]:
    texts = [unprotect(angle.text(cells)) for angle in angles]
    # Hemispheres in columns of their own, whatever those are called.
    beside = ["".join(cells[angle.degrees + 1 : angle.degrees + 2]).upper() for angle in angles]
    if texts and beside[0] in ("N", "S") and beside[1] in ("E", "W"):
        return [t if t[-1:].isalpha() else t + b for t, b in zip(texts, beside, strict=True)]
    return texts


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
    table: Sheet, row: TableRow, width: int, roles: dict[str, int], angles: list[AngleColumns]
) -> list[str]:
    """Fit a space-separated row to the header, allowing a name to hold spaces or be absent."""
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
