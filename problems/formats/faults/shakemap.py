"""ShakeMap's ruptures, in JSON and in text: outlines that run along the top and back below."""

from pathlib import Path
from typing import Any

import numpy as np

from problems.errors import InputError
from problems.formats.faults.outlines import (
    Quadrilateral,
    as_points,
    between_edges,
    outlined_model,
    rectangle,
)
from problems.formats.faults.source_model import SourceModel, wrapped
from problems.formats.files.markup import parse_json
from problems.formats.files.numbers import is_number, parse_number, says_latitude_first
from problems.formats.files.text import as_text
from problems.limits import MAX_SUBFAULTS
from problems.model.arrays import Floats

_MECHANISM_RAKES = {"RS": 90.0, "NM": -90.0, "SS": 0.0}

Ring = list[list[float]]


def shakemap_json_model(text: str, path: Path, notes: list[str]) -> SourceModel:
    document = parse_json(text, path)
    try:
        metadata = document.get("metadata") or {}
        geometries = [feature["geometry"] for feature in document.get("features", [document])]
        rings = [ring for geometry in geometries for ring in _rings(geometry)]
        quadrilaterals = _quadrilaterals(rings)
        place = [_stated(metadata, key) for key in ("lon", "lat", "depth")]
        # ShakeMap writes zeros where it knows no origin.
        located = None not in place and any(place[:2])
        hypocenter = as_points([place])[0] if located else None  # type: ignore[list-item]
        rake, magnitude = _rake(metadata, path, notes), _stated(metadata, "mag", "magnitude")
        event = as_text(metadata.get("title") or metadata.get("locstring"))
    except (KeyError, TypeError, AttributeError, IndexError, OverflowError) as error:
        raise InputError(f"{path} is not a valid ShakeMap rupture") from error
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error
    return outlined_model(quadrilaterals, path, notes, event, rake, magnitude or None, hypocenter)


def shakemap_text_model(text: str, path: Path, notes: list[str]) -> SourceModel:
    rings: list[Ring] = [[]]
    remarks = ""
    for number, line in enumerate(text.split("\n"), 1):
        cells = line.replace(",", " ").split()
        if line.lstrip().startswith(">"):
            rings.append([])
        elif line.lstrip().startswith(("#", "%")) or not (any(rings) or any(map(is_number, cells))):
            remarks += line
        elif cells:
            if len(cells) != 3 or not all(map(is_number, cells)):
                raise InputError(f"{path}, line {number}: a corner is three numbers")
            if len(rings[-1]) > 4 and rings[-1][0] == rings[-1][-1]:
                rings.append([])
            rings[-1].append([float(cell) for cell in cells])
    rings = list(filter(None, rings))
    try:
        if _latitude_first(rings, remarks, path, notes):
            rings = _swapped(rings)
        quadrilaterals = _quadrilaterals(rings)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error
    return outlined_model(quadrilaterals, path, notes)


def _stated(metadata: dict[str, Any], *keys: str) -> float | None:
    text = next(filter(None, (as_text(metadata.get(key)) for key in keys)), None)
    return None if text is None else parse_number(text, keys[0])


def _rake(metadata: dict[str, Any], path: Path, notes: list[str]) -> float | None:
    """Return the stated rake, or else the mechanism's typical one, or None if it is unknown.

    ShakeMap fills in a rake of 0 or 45 for the mechanism ALL, which means unknown.
    """
    rake, mechanism = _stated(metadata, "rake"), as_text(metadata.get("mech")).upper()
    typical = _MECHANISM_RAKES.get(mechanism)
    if typical is None:
        return None if mechanism == "ALL" and rake in (0, 45) else rake
    if not rake:
        notes.append(f"{path.name}: took a rake of {typical:g} from the mechanism {mechanism}")
        return typical
    apart = abs(wrapped(rake - typical))
    if (min(apart, 180 - apart) if mechanism == "SS" else apart) > 60:
        notes.append(f"{path.name}: used the rake {rake:g}, at odds with the mechanism {mechanism}")
    return rake


def _rings(geometry: dict[str, Any]) -> list[Ring]:
    match geometry["type"]:
        case "MultiPolygon":
            return [ring for polygon in geometry["coordinates"] for ring in polygon]
        case "Polygon":
            return geometry["coordinates"]
    return []


def _quadrilaterals(rings: list[Ring]) -> list[Quadrilateral]:
    if any(len(corner) != 3 for ring in rings for corner in ring):
        raise ValueError("every corner needs a longitude, a latitude and a depth")
    if sum(map(len, rings)) > 5 * MAX_SUBFAULTS:
        raise ValueError(f"there are more than the limit of {MAX_SUBFAULTS:,} quadrilaterals")
    return [part for ring in rings for part in between_edges(*_edges(as_points(ring)))]


def _edges(ring: Floats) -> tuple[Floats, Floats]:
    """Split an outline into its top edge and its bottom edge, at whichever corner it starts."""
    if len(ring) > 1 and (ring[0] == ring[-1]).all():
        ring = ring[:-1]
    half = len(ring) // 2
    if len(ring) % 2 or half < 2:
        raise ValueError("an outline needs as many corners on its bottom edge as on its top edge")
    start = min(
        range(len(ring)), key=lambda start: round(np.roll(ring[:, 2], -start)[:half].sum(), 6)
    )
    ring = np.roll(ring, -start, axis=0)
    return ring[:half], ring[half:][::-1]


def _swapped(rings: list[Ring]) -> list[Ring]:
    return [[[second, first, depth] for first, second, depth in ring] for ring in rings]


def _latitude_first(rings: list[Ring], remarks: str, path: Path, notes: list[str]) -> bool:
    """Tell whether the latitude is the first column, as in ShakeMap 3 but not in ShakeMap 4."""
    if (stated := says_latitude_first(remarks)) is not None:
        return stated
    first, second = np.abs(np.concatenate(rings)[:, :2]).max(axis=0)
    if max(first, second) > 90:
        return bool(second > 90)
    # A dipping plane has right angles in only one of the two readings.
    as_new, as_old = (
        sum(rectangle(part)[1] for part in _quadrilaterals(r)) for r in (rings, _swapped(rings))
    )
    is_old = as_new > 0.1 + 5 * as_old
    notes.append(
        f"{path.name}: the order of the columns is unclear and was taken as "
        + ("latitude, longitude, which gives rectangles" if is_old else "longitude, latitude")
        + f"; if that is wrong, start the file with `# {'lon lat' if is_old else 'lat lon'} depth`"
    )
    return is_old
