"""Features from GeoJSON."""

from pathlib import Path
from typing import Any

from problems.errors import InputError
from problems.formats.files.markup import parse_json
from problems.formats.files.text import as_text
from problems.formats.shapes.features import Feature, add_geometry
from problems.formats.shapes.projection import to_wgs84


def geojson_features(text: str, path: Path, notes: list[str]) -> list[Feature]:
    document = parse_json(text, path)
    members = document.get("features", [document]) if isinstance(document, dict) else document
    if not isinstance(members, list) or not all(
        isinstance(member, dict) and {"type", "geometry"} & member.keys() for member in members
    ):
        raise InputError(f"{path} is JSON but not GeoJSON: it holds no features")
    features, systems = [], []
    for number, member in enumerate(members, 1):
        try:
            features.append(_feature(member, f"feature {number}"))
        except (KeyError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(f"{path}, feature {number}: not a valid GeoJSON feature") from error
        except ValueError as error:
            raise InputError(f"{path}, feature {number}: {error}") from error
        systems.append(_system(member.get("geometry"), member, document))
    for system in filter(None, dict.fromkeys(systems)):
        indices = [index for index, own in enumerate(systems) if own == system]
        moved = to_wgs84([features[index] for index in indices], system, path, notes)
        for index, feature in zip(indices, moved, strict=True):
            features[index] = feature
    return features


def _system(*holders: Any) -> str:
    """Return the first coordinate system that any of these objects names, or "".

    GeoJSON from before 2016 may name one at any level.
    """
    for holder in holders:
        if isinstance(holder, dict) and (crs := holder.get("crs")):
            stated = crs.get("properties") if isinstance(crs, dict) else None
            if not isinstance(stated, dict):
                return str(crs)
            return str(stated.get("name") or stated.get("href") or f"EPSG:{stated.get('code')}")
    return ""


def _feature(member: dict[str, Any], place: str) -> Feature:
    properties = {key: _text(value) for key, value in (member.get("properties") or {}).items()}
    named = any(key.lower() == "name" and value for key, value in properties.items())
    feature = Feature(place, properties, label="" if named else as_text(member.get("id")))
    is_feature = member.get("type") == "Feature"
    add_geometry(feature, member.get("geometry", None if is_feature else member))
    return feature


def _text(value: object) -> str:
    """Convert a property to text. A list gives its items, or their names if they are objects.

    ShakeMap lists a station's channels as such objects.
    """
    if isinstance(value, list):
        items = (item.get("name") if isinstance(item, dict) else item for item in value)
        return ", ".join(as_text(item) for item in items if not isinstance(item, list | None))
    return "" if isinstance(value, dict) else as_text(value)
