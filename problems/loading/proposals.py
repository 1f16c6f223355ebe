"""A proposed layout: a whole station list, or a short table of changes to the present one."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from problems.errors import InputError
from problems.formats.files.headers import words
from problems.formats.files.kinds import InputFile, read_document
from problems.formats.files.signatures import FileFormat
from problems.formats.files.table import Sheet, TableRow
from problems.formats.files.workbook import headed_sheets
from problems.formats.stations.attributes import with_attributes
from problems.formats.stations.columns import find_roles
from problems.formats.stations.filters import StationFilter
from problems.formats.stations.header import is_station_header
from problems.formats.stations.instruments import named_kind
from problems.formats.stations.rows import SAME_PLACE_KM, row_columns
from problems.formats.stations.station_table import TableEntry, read_entries
from problems.loading import vicinity
from problems.loading.instruments import free_code
from problems.loading.network import note_gnss
from problems.loading.origin import Origin
from problems.loading.sites import first_release_sites
from problems.loading.stations import reported, select_stations
from problems.model.geography import distance_km
from problems.model.instruments import ACCELEROMETER
from problems.model.problem import Problem, Station
from problems.wording import listing, quoted, suggestion

_ACTIONS = {
    "remove": ("remove", "removed", "retire", "retired", "drop", "delete"),
    "add": ("add", "added", "new"),
    "move": ("move", "moved", "relocate"),
    "keep": ("keep", "kept", ""),
}
_PROPOSAL = re.compile(r"(proposal|option|scenario|alternative|plan|variant|layout)(name|id|no)?")
_MEANINGS = {word: action for action, words in _ACTIONS.items() for word in words}


def read_proposal(
    path: str | PathLike[str], problem: Problem, notes: list[str] | None = None
) -> tuple[Station, ...]:
    """Return the complete layout that a proposal file describes.

    A table with an `action` column lists changes: remove (or retire), add, move. Any other station
    file is the layout itself. `notes` works as in `read_stations`.
    """
    first, *others = read_each_proposal(Path(path), problem, notes).items()
    if others:
        names = listing(name for name, _ in [first, *others])
        raise InputError(f"{path} holds several proposals ({names}), and one is wanted here")
    return first[1]


def read_each_proposal(
    path: Path, problem: Problem, notes: list[str] | None = None
) -> dict[str, tuple[Station, ...]]:
    """Return a file's layouts by sheet or `proposal` column. A single layout has an empty name."""
    with reported(notes) as found:
        document = read_document(path, found)
        sheets: list[str] = []
        if document.format is FileFormat.XLSX:
            sheets = headed_sheets(
                document.data,
                path,
                lambda cells: is_change_header(cells) or is_station_header(cells),
            )
        layouts = {}
        for sheet in sheets if sheets[1:] else [""]:
            for label, layout in _layouts(replace(document, sheet=sheet or None), problem, found):
                layouts[" ".join(filter(None, (sheet, label)))] = layout
                note_gnss(
                    [s for s in layout if s not in problem.stations], problem.instruments, found
                )
        return layouts


def _layouts(
    document: InputFile, problem: Problem, notes: list[str]
) -> Iterator[tuple[str, tuple[Station, ...]]]:
    kinds = [kind.name for kind in problem.instruments]
    table = None
    table_notes: list[str] = []
    if document.format in (FileFormat.TABLE, FileFormat.XLSX):
        table = document.table(is_change_header, table_notes)
    if table is not None and table.header is not None:
        notes += table_notes
        for label, rows in _by_proposal(table)[1].items():
            yield label, _changed_layout(replace(table, rows=rows), problem, kinds, notes)
        return
    column, groups = _by_proposal(document.table(is_station_header, [])) if table else ("", {})
    for label in groups if column else [""]:
        only = StationFilter(where={column: [label]}) if column else None
        yield (
            label,
            select_stations(
                document, notes, fault=problem.fault, table=None, kinds=kinds, only=only
            ),
        )


def _by_proposal(table: Sheet) -> tuple[str, dict[str, list[TableRow]]]:
    """Return the header that names several proposals, if one does, and each one's rows.

    An empty cell continues the proposal above it, as merged cells of a spreadsheet do.
    """
    header = table.header.cells if table.header else []
    at = next(
        (at for at, cell in enumerate(header) if _PROPOSAL.fullmatch("".join(words(cell)))), None
    )
    groups: dict[str, list[TableRow]] = {}
    label = ""
    for row in table.rows if at is not None else ():
        label = "".join(row.cells[at : (at or 0) + 1]).strip() or label
        groups.setdefault(label, []).append(row)
    return (
        (header[at], groups) if at is not None and len(groups) > 1 else ("", {"": list(table.rows)})
    )


def is_change_header(cells: Sequence[str]) -> bool:
    roles = find_roles(cells)
    return "action" in roles and ("code" in roles or "name" in roles)


def _changed_layout(
    table: Sheet, problem: Problem, kinds: list[str], notes: list[str]
) -> tuple[Station, ...]:
    entries = list(read_entries(table, notes))
    placed = [entry.record for entry in entries if entry.record is not None]
    placed = with_attributes(placed, row_columns(placed, table.path, notes))
    completed = iter(placed)
    entries = [replace(e, record=next(completed)) if e.record else e for e in entries]
    if not entries:
        raise InputError(f"{table.path} lists no changes")
    if placed:
        source = Origin(str(table.path), notes)
        vicinity.check_signs(placed, problem.fault, None, source)
        vicinity.check_reach(placed, problem.fault, None, source)
    layout = {station.code: station for station in problem.stations}
    sites = {site.code: site for site in problem.sites}
    former = first_release_sites(problem)
    earlier: dict[tuple[str, str], TableEntry] = {}
    # Removals come first, so that a new station may take over a retired one's code.
    for entry in sorted(entries, key=lambda entry: _action(entry) != "remove"):
        code = entry.fields.get("code") or entry.fields.get("name", "")
        sensor = entry.fields.get("sensor", "")
        kind = named_kind(sensor, kinds)
        added = (kind or ACCELEROMETER.name) if _action(entry) == "add" else ""
        if added and sensor and not kind:
            notes.append(f"{table.path.name}: took {quoted(sensor)} for an accelerometer")
        if added and entry.record is None and code in former and code not in layout:
            notes.append(f"{table.path.name}: {_changed_code(code, sites.get(code), former[code])}")
            code = code if code in sites else former[code].code
        first = earlier.setdefault((code, added), entry)
        try:
            if first is not entry:
                raise ValueError(f"{code} is already dealt with on {table.place(first.row)}")
            _apply(entry, code, kind, layout, sites)
        except ValueError as error:
            raise table.error(entry.row, error) from error
    return tuple(layout.values())


def _changed_code(code: str, now: Station | None, then: Station) -> str:
    was = f"{then.latitude}, {then.longitude}, which is now {then.code}"
    if now is None:
        return f"took {code} as the first release's code for the site at {was}"
    apart_km = distance_km(now.latitude, now.longitude, then.latitude, then.longitude)
    return (
        f"took {code} as the site at {now.latitude}, {now.longitude}. Beware: in the first release "
        f"it meant the one {apart_km:.0f} km away at {was}. Coordinates in the row settle it"
    )


def _action(entry: TableEntry) -> str | None:
    return _MEANINGS.get(entry.fields["action"].lower())


def _apply(
    entry: TableEntry,
    code: str,
    kind: str | None,
    layout: dict[str, Station],
    sites: dict[str, Station],
) -> None:
    action, stated = _action(entry), entry.record.station if entry.record else None
    if action is None or (not entry.fields["action"] and code not in layout):
        raise ValueError(f"the action {quoted(entry.fields['action'])} is not remove, add or move")
    if not code:
        raise ValueError("the station's code is missing")
    if action == "add":
        beside = layout.get(code)
        if beside and kind in (None, beside.instrument):
            raise ValueError(f"{code} is already a station; use move, or another code")
        if (place := stated or beside or sites.get(code)) is None:
            raise ValueError(f"{code} is not a candidate site, so it needs latitude and longitude")
        new = replace(place, instrument=kind or ACCELEROMETER.name)
        code = free_code(new, layout.keys() | sites) if beside else code
        layout[code] = replace(new, code=code)
    elif code not in layout:
        raise ValueError(f"{code} is not one of the problem's stations{suggestion(code, layout)}")
    elif kind not in (None, layout[code].instrument):
        raise ValueError(
            f"the instrument of {code} is {layout[code].instrument}, not {kind}; "
            "to change it, remove the station and add it again"
        )
    elif action == "remove":
        del layout[code]
    elif action == "move":
        if stated is None:
            raise ValueError(f"moving {code} needs its new latitude and longitude")
        moved = layout[code]  # it keeps its telemetry, but not the ground that it stood on
        layout[code] = replace(
            stated,
            name=stated.name or moved.name,
            instrument=moved.instrument,
            latency_s=moved.latency_s if stated.latency_s is None else stated.latency_s,
            group=stated.group or moved.group,
        )
    elif stated is not None and not _same_place(stated, layout[code]):
        raise ValueError(f"{code} is kept but has a new position; write move to move it")


def _same_place(one: Station, other: Station) -> bool:
    apart_km = distance_km(one.latitude, one.longitude, other.latitude, other.longitude)
    return bool(apart_km <= SAME_PLACE_KM)
