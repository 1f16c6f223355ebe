"""Stations from the points of a map file."""

from functools import lru_cache
from pathlib import Path

from problems.errors import InputError
from problems.formats.shapes.features import Feature, keep_shapes
from problems.formats.stations.columns import find_roles, is_catalogue
from problems.formats.stations.rows import StationRow, make_record

_roles = lru_cache(maxsize=64)(find_roles)  # a file's features mostly share their keys


def point_records(features: list[Feature], path: Path, notes: list[str]) -> list[StationRow]:
    if features and is_catalogue(tuple(features[0].properties)):
        raise InputError(f"{path} is a list of earthquakes, not of stations")
    found = []
    for feature in keep_shapes(features, "points", path, notes):
        values = list(feature.properties.values())
        fields = {role: values[index] for role, index in _roles(tuple(feature.properties)).items()}
        code = fields.get("code") or feature.label or fields.get("name", "")
        if "name" not in fields and feature.label != code:
            fields["name"] = feature.label
        for number, (longitude, latitude) in enumerate(feature.points, 1):
            fields["code"] = f"{code}-{number}" if code and len(feature.points) > 1 else code
            try:
                found.append(
                    make_record(
                        fields, latitude, longitude, feature.place, columns=feature.properties
                    )
                )
            except ValueError as error:
                raise InputError(f"{path}, {feature.place}: {error}") from error
    return found
