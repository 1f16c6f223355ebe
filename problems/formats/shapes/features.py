"""What GeoJSON and KML have in common: shapes with properties."""

from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from problems.errors import InputError
from problems.formats.stations.columns import find_roles
from problems.formats.stations.rows import StationRow, make_record
from problems.wording import counted, listing

Position = tuple[float, float]  # longitude, latitude
Polygon = list[list[Position]]  # the shell, then its holes

_roles = lru_cache(maxsize=64)(find_roles)  # a file's features mostly share their keys


@dataclass(frozen=True)
class Feature:
    place: str  # in the file
    properties: dict[str, str] = field(default_factory=dict)
    label: str = ""  # the code, if no property gives one
    points: list[Position] = field(default_factory=list)
    polygons: list[Polygon] = field(default_factory=list)


def point_records(features: list[Feature], path: Path, notes: list[str]) -> list[StationRow]:
    _note_others([f for f in features if not f.points], "point", path, notes)
    found = []
    for feature in features:
        values = list(feature.properties.values())
        fields = {role: values[index] for role, index in _roles(tuple(feature.properties)).items()}
        code = fields.get("code") or feature.label or fields.get("name", "")
        if "name" not in fields and feature.label != code:
            fields["name"] = feature.label
        for number, (longitude, latitude) in enumerate(feature.points, 1):
            fields["code"] = f"{code}-{number}" if code and len(feature.points) > 1 else code
            try:
                found.append(make_record(fields, latitude, longitude, feature.place))
            except ValueError as error:
                raise InputError(f"{path}, {feature.place}: {error}") from error
    return found


def polygon_features(features: list[Feature], path: Path, notes: list[str]) -> list[Feature]:
    _note_others([f for f in features if not f.polygons], "polygon", path, notes)
    return [feature for feature in features if feature.polygons]


def _note_others(others: list[Feature], shape: str, path: Path, notes: list[str]) -> None:
    if others:
        notes.append(
            f"{path.name}: left out {counted(len(others), 'feature')} without a {shape} "
            f"({listing(feature.place for feature in others)})"
        )
