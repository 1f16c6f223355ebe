"""Reading station lists from files, ObsPy inventories or `Station`s."""

import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import compress
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from problems.errors import InputError
from problems.formats.files.kinds import InputFile, read_document
from problems.formats.files.numbers import check_position
from problems.formats.stations.attributes import with_attributes
from problems.formats.stations.filters import StationFilter, conditions
from problems.formats.stations.instruments import (
    instruments,
    is_felt_report,
    named_kind,
    records_no_motion,
)
from problems.formats.stations.inventory import inventory_records
from problems.formats.stations.processing import unread_filter_columns
from problems.formats.stations.reader import document_records
from problems.formats.stations.rows import StationRow, row_columns
from problems.loading import epochs, merging, vicinity
from problems.loading.instruments import with_kinds
from problems.loading.origin import Origin, codes, lost_codes
from problems.model.fault import Fault
from problems.model.instruments import ACCELEROMETER, BUILT_IN_NAMES
from problems.model.problem import Station
from problems.wording import counted, listing, quoted

if TYPE_CHECKING:
    from obspy import Inventory

StationSource: TypeAlias = "str | PathLike[str] | Iterable[Station] | Inventory"

_LAYOUT_STATUSES = {"kept", "new"}


def read_stations(
    source: StationSource, *, date: str | None = None, notes: list[str] | None = None
) -> tuple[Station, ...]:
    """Read a list of stations, merging repeated rows, channels and epochs.

    Args:
        source: A file, an ObsPy `Inventory` or `Station`s. The file may be a table (CSV, TSV,
            aligned text, xlsx), a map's points, or any of the station formats in
            docs/input-files.md.
        date: Keep only the stations that were open on this day, as in "2004-09-28". By default,
            closed stations are kept too.
        notes: A list to which notes on what was merged or left out are appended. Without it, each
            note is issued as a warning.

    Returns:
        Each station once, in the order given, with its latitude and longitude in degrees.

    Raises:
        InputError: If the source cannot be read or is ambiguous, or no station was open on `date`.
    """
    with reported(notes) as found:
        return select_stations(source, found, date=None if date is None else str(date))


@contextmanager
def reported(notes: list[str] | None) -> Iterator[list[str]]:
    """Yield the list to append notes to. If the caller gave none, issue the notes as warnings."""
    found = [] if notes is None else notes
    yield found
    if notes is None:
        for note in found:
            warnings.warn(note, stacklevel=4)


def select_stations(
    source: "StationSource | InputFile",
    notes: list[str],
    *,
    fault: Fault | None = None,
    date: str | None = None,
    within_km: float | None = None,
    only: StationFilter | None = None,
    table: str | None = "stations",
    kinds: Sequence[str] = BUILT_IN_NAMES,
    kind: str | None = None,
) -> tuple[Station, ...]:
    """Read stations, keep those open on the date and near the fault, and merge repeated rows.

    `table` is the table of the problem file that names the source, if one does. `kinds` are the
    instruments that a row may name, and `kind` is that of the other rows.
    """
    records, origin = _records(source, notes, fault)
    if not records:
        return ()
    if all(record.status in _LAYOUT_STATUSES for record in records):
        date = within_km = None  # a layout is never cut by date or distance
        only = only if table is None else None  # but a filter may pick one of several layouts
    if only and len(only.instrument) == 1 and not any(map(instruments, records)):
        # If the file names no instrument, the one kind asked for is that of all its rows.
        kind = kind or named_kind(only.instrument[0], kinds)
    records = merging.with_codes(with_kinds(records, kinds, kind, origin), origin)
    if only is not None:
        records = _picked(records, only, origin)
    if date is not None:
        records = epochs.open_on(records, date, origin)
    if fault is not None:
        vicinity.check_signs(records, fault, within_km, origin)
    if fault is not None and within_km is not None:
        # Cut before merging, so that conflicts far from the fault raise no error, and again after.
        near = merging.merge(vicinity.within(records, fault, within_km, table, origin), origin)
        records = vicinity.within(near, fault, within_km, table, origin)
    else:
        records = merging.merge(records, origin)
    if fault is not None:
        vicinity.check_reach(records, fault, table, origin)
    if date is None and table != "sites":  # a closed station is a fine site
        epochs.note_closed(records, origin)
    return tuple(record.station for record in records)


def instrument_filter(path: Path) -> list[str]:
    """Return the kinds to keep if the list has both accelerometers and unusable sensors."""
    records, origin = _records(path, [])
    records = with_kinds(records, BUILT_IN_NAMES, None, origin)
    found = [kind for kind in BUILT_IN_NAMES if any(kind in instruments(r) for r in records)]
    useful = {r.station.code for r in records if set(found) & set(instruments(r))}
    others = any(instruments(r) for r in records if r.station.code not in useful)
    return found if others and ACCELEROMETER.name in found else []


def _picked(records: list[StationRow], only: StationFilter, origin: Origin) -> list[StationRow]:
    try:
        for condition in conditions(only, records):
            kept = [record for record in records if condition.holds(record)]
            if not kept:
                found = listing((v for r in records for v in condition.values(r) if v), 12)
                raise ValueError(f"no station has {condition.wording}; there are {found or 'none'}")
            if others := lost_codes(records, kept):
                origin.note(
                    f"left out {counted(len(others), 'station')} without {condition.wording}",
                    others,
                )
            records = kept
    except ValueError as error:
        raise InputError(f"{origin.label}: {error}") from error
    return records


def _records(
    source: Any, notes: list[str], fault: Fault | None = None
) -> tuple[list[StationRow], Origin]:
    if isinstance(source, str | PathLike):
        source = read_document(Path(source), notes)
    if isinstance(source, InputFile):
        origin = Origin(str(source.path), notes)
        records = document_records(source, notes, fault)
    elif hasattr(source, "networks"):
        origin = Origin("the inventory", notes)
        records = inventory_records(source, origin.label, notes)
    elif isinstance(source, Iterable):
        given = [_given(station, number) for number, station in enumerate(source, 1)]
        return given, Origin("the stations given", notes)
    else:
        raise InputError(f"{quoted(source)} is not a path, a list of stations or an inventory")
    if not records:
        raise InputError(f"{origin.label} holds no station with coordinates")
    records = _instruments_only(records, origin)
    if records and (unread := unread_filter_columns(records[0].unread)):
        origin.note("did not read some columns that seem to describe a filter", unread)
    return with_attributes(records, row_columns(records, Path(origin.label), notes)), origin


def _instruments_only(records: list[StationRow], origin: Origin) -> list[StationRow]:
    if backups := [record for record in records if record.columns.get("backup_for")]:
        origin.note("left out the backup sites of a plan, which are no stations", codes(backups))
        records = [record for record in records if not record.columns.get("backup_for")]
    felt = [is_felt_report(r) and r.status not in _LAYOUT_STATUSES for r in records]
    if felt and all(felt):
        raise InputError(f"{origin.label} holds only felt reports, which are not instruments")
    if any(felt):
        origin.note(
            f"left out {counted(sum(felt), 'felt report')} (macroseismic intensity), "
            "since only instruments count",
            codes(compress(records, felt)),
        )
    records = [record for record, is_felt in zip(records, felt, strict=True) if not is_felt]
    kept = [record for record in records if not records_no_motion(record)]
    if not kept:
        origin.note("lists no channel that records ground motion; its stations count all the same")
        return records
    if others := lost_codes(records, kept):
        origin.note(
            f"left out {counted(len(others), 'station')} whose channels record no ground motion",
            others,
        )
    return kept


def _given(station: object, number: int) -> StationRow:
    try:
        if not isinstance(station, Station) or not isinstance(station.code, str):
            raise ValueError(f"{quoted(station)} is not a Station with a text code")
        latitude, longitude = check_position(float(station.latitude), float(station.longitude))
        numbers: dict[str, Any] = {}
        for key in ("cost", "latency_s", "vs30_m_s", "setup_cost"):
            if getattr(station, key) is not None:
                numbers[key] = float(getattr(station, key))
                if not 0 <= numbers[key] < math.inf:
                    raise ValueError(f"{key} {numbers[key]} should be a finite number, 0 or more")
    except (TypeError, ValueError) as error:
        raise InputError(f"the stations given, number {number}: {error}") from error
    checked = replace(station, latitude=latitude, longitude=longitude, **numbers)
    return StationRow(checked, f"number {number}", status="kept")
