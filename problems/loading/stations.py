"""Station lists, from whatever holds them."""

import math
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from problems.errors import InputError
from problems.formats.files.kinds import InputFile, read_document
from problems.formats.files.numbers import check_position
from problems.formats.shapes.reader import document_features
from problems.formats.stations.filters import StationFilter, conditions, instruments
from problems.formats.stations.inventory import inventory_records, stationxml_records
from problems.formats.stations.points import point_records
from problems.formats.stations.rows import StationRow
from problems.formats.stations.station_table import is_station_header, table_records
from problems.loading import merging, vicinity
from problems.loading.merging import Origin
from problems.model.fault import Fault
from problems.model.problem import Station
from problems.wording import counted, listing, quoted

if TYPE_CHECKING:
    from obspy import Inventory

StationSource: TypeAlias = "str | PathLike[str] | Iterable[Station] | Inventory"

_LAYOUT_STATUSES = {"kept", "new"}


def read_stations(
    source: StationSource, *, date: str | None = None, notes: list[str] | None = None
) -> tuple[Station, ...]:
    """The stations in a file or an ObsPy `Inventory`, each once, in the order given.

    The file may be a table (CSV, TSV, aligned text, xlsx), StationXML, FDSN text, SPECFEM's
    STATIONS, GeoJSON or KML. `date`, as in "2004-09-28", keeps the stations open on that day.
    What was merged or left out is appended to `notes`; without that list it is a warning.
    What is ambiguous raises `InputError`.
    """
    with reported(notes) as found:
        return select_stations(source, found, date=None if date is None else str(date))


@contextmanager
def reported(notes: list[str] | None) -> Iterator[list[str]]:
    """The list to note things in. If the caller gave none, they become warnings."""
    found = [] if notes is None else notes
    yield found
    if notes is None:
        for note in found:
            warnings.warn(note, stacklevel=4)


def select_stations(
    source: StationSource,
    notes: list[str],
    *,
    fault: Fault | None = None,
    date: str | None = None,
    within_km: float | None = None,
    only: StationFilter | None = None,
    table: str | None = "stations",
) -> tuple[Station, ...]:
    """Read, pick the date, cut to the fault's vicinity, and merge.

    `table` is the table of the problem file that names the source, if one does.
    """
    records, origin = _records(source, notes)
    if not records:
        return ()
    if all(record.status in _LAYOUT_STATUSES for record in records):
        date = within_km = only = None  # a layout is meant whole, wherever its new stations are
    records = merging.with_codes(records, origin)
    if only is not None:
        records = _picked(records, only, origin)
    if date is not None:
        records = merging.open_on(records, date, origin)
    if fault is not None:
        vicinity.check_signs(records, fault, within_km, origin)
    if fault is not None and within_km is not None:
        # Cut before merging, so that a muddle far away stops nobody, and again after it.
        near = merging.merge(vicinity.within(records, fault, within_km, table, origin), origin)
        records = vicinity.within(near, fault, within_km, table, origin)
    else:
        records = merging.merge(records, origin)
    if fault is not None:
        vicinity.check_reach(records, fault, table, origin)
    if date is None and table != "sites":  # a closed station is a fine site
        merging.note_closed(records, origin)
    return tuple(record.station for record in records)


def has_other_instruments(path: Path) -> bool:
    """Whether the list has stations without an accelerometer, beside stations with one."""
    records, _ = _records(path, [])
    strong = {r.station.code for r in records if "accelerometer" in instruments(r)}
    return bool(strong) and any(instruments(r) for r in records if r.station.code not in strong)


def _picked(records: list[StationRow], only: StationFilter, origin: Origin) -> list[StationRow]:
    try:
        for condition in conditions(only, records):
            kept = [record for record in records if condition.holds(record)]
            if not kept:
                found = listing((v for r in records for v in condition.values(r) if v), 12)
                raise ValueError(f"no station has {condition.wording}; there are {found or 'none'}")
            if others := merging.lost_codes(records, kept):
                origin.note(
                    f"left out {counted(len(others), 'station')} without {condition.wording}",
                    others,
                )
            records = kept
    except ValueError as error:
        raise InputError(f"{origin.label}: {error}") from error
    return records


def _records(source: Any, notes: list[str]) -> tuple[list[StationRow], Origin]:
    if isinstance(source, str | PathLike):
        origin = Origin(str(source), notes)
        records = _file_records(read_document(Path(source), notes), notes)
    elif hasattr(source, "networks"):
        origin = Origin("the inventory", notes)
        records = inventory_records(source, origin.label)
    elif isinstance(source, Iterable):
        given = [_given(station, number) for number, station in enumerate(source, 1)]
        return given, Origin("the stations given", notes)
    else:
        raise InputError(f"{quoted(source)} is not a path, a list of stations or an inventory")
    if not records:
        raise InputError(f"{origin.label} holds no station with coordinates")
    return records, origin


def _file_records(document: InputFile, notes: list[str]) -> list[StationRow]:
    text, path = document.text, document.path
    match document.kind:
        case "geojson" | "kml" | "shapefile" | "geopackage":
            return point_records(document_features(document, notes), path, notes)
        case "inventory":
            return stationxml_records(text, path)
        case "fsp":
            raise InputError(f"{path} is a fault model, not a list of stations")
    return table_records(document.table(is_station_header, notes), notes)


def _given(station: object, number: int) -> StationRow:
    try:
        if not isinstance(station, Station) or not isinstance(station.code, str):
            raise ValueError(f"{quoted(station)} is not a Station with a text code")
        latitude, longitude = check_position(float(station.latitude), float(station.longitude))
        cost = None if station.cost is None else float(station.cost)
        if cost is not None and not 0 <= cost < math.inf:
            raise ValueError(f"cost {cost} should be a finite number, 0 or more")
    except (TypeError, ValueError) as error:
        raise InputError(f"the stations given, number {number}: {error}") from error
    checked = replace(station, latitude=latitude, longitude=longitude, cost=cost)
    return StationRow(checked, f"number {number}", status="kept")
