"""Which column of a station table holds what, where no header says."""

import re
from dataclasses import replace
from itertools import takewhile

import numpy as np

from problems.errors import InputError
from problems.formats.files.numbers import (
    AXES,
    is_angle,
    is_number,
    is_precise_angle,
    parse_angle,
    says_latitude_first,
)
from problems.formats.files.table import Sheet, TableRow
from problems.formats.stations import columns
from problems.limits import MAX_DISTANCE_KM
from problems.model.fault import Fault
from problems.wording import counted, listing, quoted

_SPECFEM_COLUMNS = 6
_MOST_COLUMNS = 60  # more are a file without line breaks, or no list of stations
_DECISIVE_RATIO = 4  # how much nearer the fault one order of the coordinates must be
_SYNTAX = re.compile(r"""[\[\]{}<>="]|^['(]""")  # of a program or a data structure, not of a code


def with_assumed_header(table: Sheet, fault: Fault | None, notes: list[str]) -> Sheet:
    """Return the table with a header inferred from its values."""
    if not table.rows:
        raise InputError(f"{table.path} has no rows")
    titles = list(takewhile(lambda row: _is_title(row, table.rows[-1]), table.rows))
    rows = table.rows[len(titles) :]
    labels = leading_names(rows)
    if labels is None:
        raise table.error(table.rows[0], _no_header_cause(table.rows))
    if titles:
        notes.append(f"{table.path.name}: skipped {counted(len(titles), 'line')} above the data")
    first, pair = rows[0], slice(len(labels), len(labels) + 2)
    precise = all(map(is_precise_angle, first.cells[pair]))
    for row in rows:
        in_place = precise and sum(map(is_precise_angle, row.cells[pair])) == 2
        if len(row.cells) != len(first.cells) and not in_place:
            raise table.error(
                row,
                f"{counted(len(row.cells), 'value')}, where the first row has {len(first.cells)}",
            )
    width = max(len(row.cells) for row in rows)
    if labels == ["station", "network"] and width == _SPECFEM_COLUMNS:
        latitude_first, why = (False, "") if _beyond_pole(rows, pair)[0] else (True, None)
    else:
        said = " ".join([table.remarks, *(" ".join(title.cells) for title in titles)])
        latitude_first, why = _order(table, rows, pair, said, fault)
    names = [*labels, *AXES[:: 1 if latitude_first else -1]]
    if not labels:
        names += trailing_names(rows)
    if why is not None:
        read_as = ", ".join(name or "a number" for name in names)
        notes.append(f"{table.path.name} has no header and was read as {read_as}{why}")
    header = TableRow(first.line, names + [""] * (width - len(names)))
    return replace(table, header=header, rows=[TableRow(row.line, row.cells) for row in rows])


def leading_names(rows: list[TableRow]) -> list[str] | None:
    """Name the columns before the two coordinates, or return None if the rows are no stations."""
    cells = rows[0].cells
    precise = [is_precise_angle(cell) for cell in cells] + [False] * 4
    if len(cells) > _MOST_COLUMNS or any(map(_SYNTAX.search, takewhile(_is_label, cells[:1]))):
        return None
    if precise[0]:
        return [] if precise[1] else None
    if precise[1] and precise[2]:
        return ["station"]
    is_specfem = len(cells) == _SPECFEM_COLUMNS and all(map(is_angle, cells[2:]))
    if not ((precise[2] and precise[3]) or (is_specfem and not is_angle(cells[1]))):
        return None
    values = [{"".join(row.cells[index : index + 1]) for row in rows} for index in (0, 1)]
    short = [all(len(value) <= 2 for value in column) for column in values]
    if len(values[0]) * 2 <= len(values[1]) and (short[0] or not short[1]):
        return ["network", "station"]
    if short[1] or (is_specfem and not short[0]):
        return ["station", "network"]
    return ["network", "station"] if short[0] else ["station", "name"]


def trailing_names(rows: list[TableRow]) -> list[str]:
    """Name the columns after the two coordinates, up to the station code."""
    cells = rows[0].cells
    at = 2 + len(list(takewhile(is_number, cells[2:])))
    if at >= min(len(cells), 4):
        return []
    pairs = [[*row.cells[at : at + 2], "", ""] for row in rows]
    networked = all(len(a) == 2 < len(b) and re.match("[A-Z].*[A-Z0-9]$", b) for a, b, *_ in pairs)
    return [""] * (at - 2) + ["network"] * networked + ["station"]


def _order(
    table: Sheet, rows: list[TableRow], pair: slice, said: str, fault: Fault | None
) -> tuple[bool, str]:
    """Decide whether the latitude comes first. Also return the reason, as the end of a note."""
    beyond = _beyond_pole(rows, pair)
    labelled = pair.start > 0
    degrees = _degrees(rows, pair)
    # Bare numbers may be a time series or a velocity model, whose first column rises from near 0.
    rises = len(degrees) and abs(degrees[0, 0]) < 20 and (np.diff(degrees[:, 0]) >= 0).all()
    if not labelled and all(map(is_number, rows[0].cells)) and (rises or len(rows[0].cells) > 3):
        beyond = _beyond_pole(rows[:1], pair)
    if any(beyond):
        return beyond[1] or (labelled and not _beyond_pole(rows, pair, share=0.1)[0]), ""
    letters = [re.sub(r"[^NSEW]", "", cell.upper()) for cell in rows[0].cells[pair]]
    if {*letters} <= {*"NSEW"} and not any(map(is_number, rows[0].cells[pair])):
        return letters[0] in "NS", ""
    if (stated := says_latitude_first(said)) is not None:
        return stated, ", in the order of the remark above the rows"
    if fault is not None and len(degrees):
        as_is_km, swapped_km = (
            np.median(fault.distance_km(*d)) for d in (degrees.T, degrees.T[::-1])
        )
        near_km, far_km = sorted([as_is_km, swapped_km])
        if near_km <= MAX_DISTANCE_KM and _DECISIVE_RATIO * near_km < far_km:
            return bool(as_is_km < swapped_km), ", the order that puts the stations near the fault"
    if labelled:
        return True, "; the order of the two is unclear, so add a header if that is wrong"
    raise table.error(
        rows[0],
        "it is unclear whether the latitude or the longitude comes first; start the table with a "
        "header such as latitude,longitude,station",
    )


def _degrees(rows: list[TableRow], pair: slice) -> np.ndarray:
    """Parse both coordinates of each row, skipping the rows where they are not plain angles."""
    found = []
    for row in rows:
        try:
            first, second = (parse_angle(cell, "latitude") for cell in row.cells[pair])
        except ValueError:
            continue  # it is refused later, with its line
        found.append((first, second))
    return np.reshape(found, (-1, 2))


def _beyond_pole(rows: list[TableRow], pair: slice, share: float = 0.0) -> list[bool]:
    """Tell for both columns whether more than `share` of the rows are beyond ±90 degrees."""
    return ((np.abs(_degrees(rows, pair)) > 90).sum(axis=0) > share * len(rows)).tolist()


def _is_label(cell: str) -> bool:
    return not is_angle(cell)


def _is_title(row: TableRow, data: TableRow) -> bool:
    """Tell whether a row is a title: it has no decimals, and fewer cells than the data.

    A row as long as the data might be a header in unknown words.
    """
    return len(row.cells) < len(data.cells) and not any(map(is_precise_angle, row.cells))


def _no_header_cause(rows: list[TableRow]) -> str:
    for row in rows[:10]:
        lacking = [axis for axis in AXES if not columns.plausible_columns(row.cells, axis)]
        if len(lacking) == 1:
            return f"no {lacking[0]} column among {listing(map(quoted, row.cells), 12)}"
    return (
        "found no latitude and longitude columns; start the table with a header such as "
        "station,latitude,longitude, and give positions in degrees"
    )
