"""What every station reader yields: one record for each row, channel or epoch in the file."""

from collections.abc import Mapping
from dataclasses import dataclass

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


def make_record(
    fields: Mapping[str, str],
    latitude: float,
    longitude: float,
    place: str,
    slack_km: float = SAME_PLACE_KM,
    decimal_comma: bool = False,
) -> StationRow:
    """`fields` has the roles of `columns.find_roles`. A bad value raises ValueError."""
    name = fields.get("name", "")
    station = Station(
        fields.get("code") or name,
        *check_position(latitude, longitude),
        name=name,
        cost=parse_cost(fields.get("cost", ""), decimal_comma),
    )
    network, start, end, status = (fields.get(k, "") for k in ("network", "start", "end", "status"))
    return StationRow(station, place, network, start, end, status.lower(), slack_km)
