"""What every station reader yields: one record for each row, channel or epoch in the file."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from problems.formats.files.columns import Columns
from problems.formats.files.numbers import check_position, parse_cost
from problems.formats.stations.processing import processing_cells
from problems.model.problem import Station
from problems.wording import counted, listing

SAME_PLACE_KM = 0.15  # as far as coordinates rounded to 0.001 degrees differ


@dataclass(frozen=True)
class StationRow:
    station: Station  # its code is empty if the file gives none
    place: str  # in the file: "line 12"
    network: str = ""
    start: str = ""  # dates stay text until needed, so that a malformed one does no harm
    end: str = ""
    status: str = ""
    channel: str = ""  # one code or several
    location: str = ""  # SEED's code for one of a station's sensors
    sensor: str = ""  # in the file's own words
    entry: str = ""  # the place of the station under which an inventory lists this channel
    in_flatfile: bool = False  # the row is a recording of an earthquake
    columns: Mapping[str, str] = field(default_factory=dict, compare=False)  # the row's cells
    unread: Collection[str] = field(default=(), compare=False)  # of `columns`, those of no role
    decimal_comma: bool = False  # whether its coordinates are written with one

    @property
    def position(self) -> tuple[float, float]:
        return self.station.latitude, self.station.longitude

    @property
    def sensor_key(self) -> tuple[str, str]:
        return self.location, self.channel


def make_record(
    fields: Mapping[str, str],
    latitude: float,
    longitude: float,
    place: str,
    *,
    columns: Mapping[str, str] | None = None,
    unread: Collection[str] = (),
    decimal_comma: bool = False,
    in_flatfile: bool = False,
) -> StationRow:
    """Build a `StationRow` from text fields, keyed by the roles of `columns.find_roles`.

    A bad value raises ValueError.
    """
    name = fields.get("name", "")
    station = Station(
        fields.get("code") or name,
        *check_position(latitude, longitude),
        name=name,
        cost=parse_cost(fields.get("cost", ""), decimal_comma),
        processing=processing_cells(columns or {}),
    )
    keys = ("network", "start", "end", "channel", "location", "sensor")
    return StationRow(
        station,
        place,
        status=fields.get("status", "").lower(),
        in_flatfile=in_flatfile,
        columns=columns or fields,
        unread=unread,
        decimal_comma=decimal_comma,
        **{key: fields.get(key, "") for key in keys},
    )


def row_columns(records: Sequence[StationRow], path: Path, notes: list[str]) -> Columns:
    """Return the records' columns, with those of the code, the position and so on marked read."""
    columns = Columns(
        [record.columns for record in records],
        [record.place for record in records],
        path,
        notes,
        mark="," if any(record.decimal_comma for record in records) else ".",
    )
    unread = {header for record in records for header in record.unread}
    columns.mark_read(*(header for header in columns.headers if header not in unread))
    return columns


def note_unplaced(rows: list[str], path: Path, notes: list[str]) -> None:
    if rows:
        count = counted(len(rows), "row")
        notes.append(f"{path.name}: left out {count} without coordinates ({listing(rows)})")
