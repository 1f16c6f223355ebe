"""What all map formats have in common: shapes with properties."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from problems.formats.files.numbers import parse_number
from problems.formats.files.text import as_text
from problems.wording import counted, listing, quoted

Position = tuple[float, float]  # longitude, latitude
Line = list[Position]
Polygon = list[Line]  # the shell, then its holes
Shape = Literal["points", "lines", "polygons"]

_SHAPES: tuple[Shape, ...] = ("points", "lines", "polygons")


@dataclass(frozen=True)
class Feature:
    place: str  # in the file
    properties: dict[str, str] = field(default_factory=dict)
    label: str = ""  # the code, if no property gives one
    points: list[Position] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    polygons: list[Polygon] = field(default_factory=list)


def keep_shapes(
    features: list[Feature], shape: Shape, path: Path, notes: list[str]
) -> list[Feature]:
    """Return the features that have this kind of shape, and note whatever is left out."""
    kept = [feature for feature in features if getattr(feature, shape)]
    others = [feature.place for feature in features if not getattr(feature, shape)]
    if others:
        notes.append(
            f"{path.name}: left out {counted(len(others), 'feature')} without a {shape[:-1]} "
            f"({listing(others)})"
        )
    for other in _SHAPES:
        mixed = [feature.place for feature in kept if other != shape and getattr(feature, other)]
        if mixed:
            notes.append(
                f"{path.name}: left out the {other} of {counted(len(mixed), 'feature')}, since "
                f"only {shape} count here ({listing(mixed)})"
            )
    return kept


def add_geometry(feature: Feature, geometry: Any) -> None:
    """Add the shapes of a GeoJSON geometry. A bad position raises ValueError."""
    if geometry is None:
        return
    kind = geometry["type"].lower()
    if kind == "geometrycollection":
        for part in geometry["geometries"]:
            add_geometry(feature, part)
        return
    parts = geometry["coordinates"] if kind.startswith("multi") else [geometry["coordinates"]]
    for part in filter(None, parts):
        match kind.removeprefix("multi"):
            case "point":
                feature.points.append(_position(part))
            case "linestring" | "linearring":
                feature.lines.append([_position(corner) for corner in part])
            case "polygon":
                feature.polygons.append([[_position(corner) for corner in ring] for ring in part])
            case _:
                raise ValueError(f"{quoted(geometry['type'])} is not a point, line or polygon")


def _position(values: Any) -> Position:
    if not isinstance(values, list | tuple) or len(values) < 2:
        raise ValueError(f"{quoted(values)} should be [longitude, latitude]")
    east, north = values[:2]
    if isinstance(east, float) and isinstance(north, float):
        return east, north
    return parse_number(as_text(east), "longitude"), parse_number(as_text(north), "latitude")
