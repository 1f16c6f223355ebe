"""What every station reader yields: one record for each row, channel or epoch in the file."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from problems.formats.files.numbers import check_position, parse_cost
from problems.model.problem import Station

# How far apart one station's records may lie.
SAME_PLACE_KM = 0.15  # coordinates rounded to 0.001 degrees
SAME_SITE_KM = 1.0  # the sensors of one station's channels
SAME_ENTRY_KM = 5.0  # a flatfile's rows, which come from reports of different years


@dataclass(frozen=True)
class StationRow:
    station: Station  # its code is empty if the file gives none
    place: str  # in the file: "line 12"
    network: str = ""
    start: str = ""  # dates stay text until one is needed, so that an odd one harms nobody
    end: str = ""
    status: str = ""
    slack_km: float = SAME_PLACE_KM
    channel: str = ""  # one code or several
    sensor: str = ""  # in the file's own words
    columns: Mapping[str, str] = field(default_factory=dict, compare=False)  # all that it says


def make_record(
    fields: Mapping[str, str],
    latitude: float,
    longitude: float,
    place: str,
    slack_km: float = SAME_PLACE_KM,
    decimal_comma: bool = False,
    columns: Mapping[str, str] | None = None,
) -> StationRow:
    """`fields` has the roles of `columns.find_roles`. A bad value raises ValueError."""
    name = fields.get("name", "")
    station = Station(
        fields.get("code") or name,
        *check_position(latitude, longitude),
        name=name,
        cost=parse_cost(fields.get("cost", ""), decimal_comma),
    )
    texts = {key: fields.get(key, "") for key in ("network", "start", "end", "channel", "sensor")}
    status = fields.get("status", "").lower()
    return StationRow(
        station, place, status=status, slack_km=slack_km, columns=columns or fields, **texts
    )
