"""Stations from the points of a map file."""

from functools import lru_cache
from pathlib import Path

from problems.errors import InputError
from problems.formats.shapes.features import Feature, keep_shapes
from problems.formats.stations.columns import find_roles
from problems.formats.stations.rows import StationRow, make_record

_roles = lru_cache(maxsize=64)(find_roles)  # a file's features mostly share their keys


def point_records(features: list[Feature], path: Path, notes: list[str]) -> list[StationRow]:
    found = []
    for feature in keep_shapes(features, "points", path, notes):
        values = list(feature.properties.values())
        roles = _roles(tuple(feature.properties))
        fields = {role: values[index] for role, index in roles.items()}
        unread = [key for i, key in enumerate(feature.properties) if i not in roles.values()]
        code = fields.get("code") or feature.label or fields.get("name", "")
        if "name" not in fields and feature.label != code:
            fields["name"] = feature.label
        for number, (longitude, latitude) in enumerate(feature.points, 1):
            fields["code"] = f"{code}-{number}" if code and len(feature.points) > 1 else code
            try:
                found.append(
                    make_record(
                        fields,
                        latitude,
                        longitude,
                        feature.place,
                        columns=feature.properties,
                        unread=unread,
                    )
                )
            except ValueError as error:
                raise InputError(f"{path}, {feature.place}: {error}") from error
    return found
