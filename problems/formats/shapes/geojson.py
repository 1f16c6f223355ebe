"""Features from GeoJSON."""

import json
from pathlib import Path
from typing import Any

from problems.errors import InputError
from problems.formats.files.numbers import parse_number
from problems.formats.files.text import clean
from problems.formats.shapes.features import Feature, Position
from problems.wording import quoted


def geojson_features(text: str, path: Path) -> list[Feature]:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON ({error.msg})") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error})") from error
    members = document
    if isinstance(document, dict):
        _check_degrees(document.get("crs"), path)
        members = document.get("features", [document])
    if not isinstance(members, list) or not all(
        isinstance(member, dict) and {"type", "geometry"} & member.keys() for member in members
    ):
        raise InputError(f"{path} is JSON but not GeoJSON: it holds no features")
    features = []
    for number, member in enumerate(members, 1):
        try:
            features.append(_feature(member, f"feature {number}"))
        except (KeyError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(f"{path}, feature {number}: not a valid GeoJSON feature") from error
        except ValueError as error:
            raise InputError(f"{path}, feature {number}: {error}") from error
    return features


def _check_degrees(crs: Any, path: Path) -> None:
    """Older GeoJSON may name a projection."""
    if crs is None:
        return
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        system = CRS.from_user_input(crs["properties"]["name"])
    except (CRSError, KeyError, TypeError):
        return  # coordinates that are no degrees are still caught by their range
    if not system.is_geographic:
        raise InputError(f"{path} is in {system.name}; export it in WGS 84 (EPSG:4326)")


def _feature(member: dict[str, Any], place: str) -> Feature:
    properties = {
        key: _text(value)
        for key, value in (member.get("properties") or {}).items()
        if not isinstance(value, dict | list)
    }
    named = any(key.lower() == "name" and value for key, value in properties.items())
    feature = Feature(place, properties, label="" if named else _text(member.get("id")))
    _collect(member.get("geometry", None if member.get("type") == "Feature" else member), feature)
    return feature


def _collect(geometry: dict[str, Any] | None, feature: Feature) -> None:
    if geometry is None:
        return
    kind = geometry["type"].lower()
    if kind == "geometrycollection":
        for part in geometry["geometries"]:
            _collect(part, feature)
        return
    parts = geometry["coordinates"] if kind.startswith("multi") else [geometry["coordinates"]]
    for part in filter(None, parts):
        if kind.endswith("point"):
            feature.points.append(_position(part))
        elif kind.endswith("polygon"):
            feature.polygons.append([[_position(corner) for corner in ring] for ring in part])


def _position(values: Any) -> Position:
    if not isinstance(values, list) or len(values) < 2:
        raise ValueError(f"{quoted(values)} should be [longitude, latitude]")
    return parse_number(_text(values[0]), "longitude"), parse_number(_text(values[1]), "latitude")


def _text(value: object) -> str:
    return "" if value is None else clean(str(value))
