"""Stations from ShakeMap's XML station list."""

from pathlib import Path

from problems.errors import InputError
from problems.formats.files.markup import parse_xml
from problems.formats.files.numbers import parse_angle
from problems.formats.files.text import clean
from problems.formats.stations.rows import StationRow, make_record

_ATTRIBUTES = {"code": "code", "name": "name", "network": "netid", "sensor": "insttype"}


def shakemap_records(text: str, path: Path) -> list[StationRow]:
    found = []
    for station in parse_xml(text, path).iter("{*}station"):
        place = f"line {station.sourceline}"
        columns = {key: clean(value) for key, value in station.attrib.items()}
        fields = {role: columns.get(key, "") for role, key in _ATTRIBUTES.items()}
        fields["channel"] = ", ".join(clean(c.get("name", "")) for c in station.iter("{*}comp"))
        try:
            latitude = parse_angle(columns.get("lat", ""), "latitude")
            longitude = parse_angle(columns.get("lon", ""), "longitude")
            found.append(make_record(fields, latitude, longitude, place, columns=columns))
        except ValueError as error:
            raise InputError(f"{path}, {place}: {error}") from error
    return found
