"""A station table's header, fitted to its rows: it may be prose, partial, or on two lines."""

import re
from collections.abc import Sequence
from dataclasses import replace

from problems.formats.files.numbers import (
    AXES,
    is_number,
    is_precise_angle,
)
from problems.formats.files.table import Sheet, TableRow
from problems.formats.stations import columns
from problems.formats.stations.headerless import leading_names, trailing_names
from problems.wording import counted

_UNITS = re.compile(r"(?i)\W*((decimal|dec|dd|degrees?|deg|north|south|east|west|[nsew]|°|º)\W*)+")


def is_station_header(cells: Sequence[str]) -> bool:
    return all(columns.plausible_columns(cells, axis) for axis in AXES)


def is_remark(header: TableRow, rows: list[TableRow]) -> bool:
    """Tell whether a supposed header is only a comment that mentions latitude and longitude.

    Such a comment does not fit the rows below it.
    """
    return (
        header.text.lstrip().startswith(("#", "%", "//"))
        and bool(rows)
        and is_station_header(header.cells)
        and not _fits(header.cells, rows[0])
        and (
            len(header.cells) == len(rows[0].cells)
            or "name" not in columns.find_roles(header.cells)
        )
        and leading_names(rows) is not None
    )


def _fits(header: list[str], row: TableRow) -> bool:
    """Tell whether the row has decimal degrees where the header has its coordinates."""
    at = (columns.plausible_columns(header, axis)[0][1] for axis in AXES)
    return all(is_precise_angle("".join(row.cells[index : index + 1])) for index in at)


def widened(table: Sheet, header: list[str], notes: list[str]) -> list[str]:
    """Extend a header that names fewer columns than the rows have.

    The header stays as it is if the extra values could belong to the columns that it names.
    """
    widths = {len(row.cells) for row in table.rows}
    surplus, roles = max(widths, default=0) - len(header), columns.find_roles(header)
    if surplus <= 0 or "cost" in roles or not is_station_header(header):
        return header
    if table.unit.startswith("sheet") or not any(any(r.cells[len(header) :]) for r in table.rows):
        return header
    if not all(_fits(header, row) for row in table.rows):
        # R names no column for its rows' labels.
        labelled = ["station", *header]
        shifted = widths == {len(labelled)} and all(_fits(labelled, row) for row in table.rows)
        if shifted and not roles.keys() & {"code", "name"}:
            notes.append(f"{table.path.name}: took the header to start at the second column")
            return labelled
        return header
    if len(widths) > 1 and not table.rows[0].text:
        return header
    name = roles.get("name", roles.get("code", -1))
    is_last = name > max(columns.plausible_columns(header, axis)[0][1] for axis in AXES)
    if table.rows[0].text and is_last:
        # The words of a name would spill too, but a name does not end in several figures.
        spilt = [row.cells[name + 1 : name + 1 + surplus] for row in table.rows]
        if len(widths) > 1 or not all(all(map(is_number, cells)) for cells in spilt):
            return header
        if surplus == 1 and all(cells[0].isdigit() and len(cells[0]) < 3 for cells in spilt):
            return header
    elif len(widths) > 1 and "name" in roles:
        return header
    if len(header) == len(AXES):  # the code, if there is one, follows unnamed
        header = header + trailing_names(table.rows)
        surplus = max(widths) - len(header)
    if surplus:
        unread = counted(surplus, "column")
        notes.append(f"{table.path.name}: left out {unread} past the header's last")
    return header + [""] * surplus


def with_units(table: Sheet) -> tuple[Sheet, list[str]]:
    """Join a row of units, if one follows the header, to the header's cells.

    Return the table without that row, and the header's cells.
    """
    assert table.header is not None
    header = table.header.cells
    if not table.rows or not is_station_header(header):
        return table, header
    first = table.rows[0].cells
    if table.rows[0].text:
        is_units = not any(map(is_number, first)) and any(map(_UNITS.fullmatch, first))
        first = first if len(first) == len(header) else []
    else:
        at = [columns.plausible_columns(header, axis)[0][1] for axis in AXES]
        is_units = all(index < len(first) and _UNITS.fullmatch(first[index]) for index in at)
    if not is_units:
        return table, header
    units = first + [""] * len(header)
    joined = [f"{cell} ({unit})" if unit else cell for cell, unit in zip(header, units)]  # noqa: B905
    return replace(table, rows=table.rows[1:]), joined
