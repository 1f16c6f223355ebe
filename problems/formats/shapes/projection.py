"""Conversion from a file's own coordinate system to degrees on WGS 84."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from problems.errors import InputError
from problems.formats.shapes.features import Feature, Line
from problems.wording import quoted

_EDGE_M = 10_000  # an edge this long bends by a few metres from one system to another
_MOST_PIECES = 100
_ROUGH_M = 5  # a datum shift that is no better than this is noted
_PROBES = 20  # positions at which the shift is judged
_NAMES_A_PATH = re.compile(
    r"(?i)(?:grids|init|file|model)(?:\s*=\s*\S{0,500}|\W[^\]}]{0,500})[/\\]"
)


def check_self_contained(system: str, path: Path) -> None:
    """Refuse a coordinate system that names another file by its path or address.

    PROJ would open such a file, which may be a grid or a list of systems.
    """
    if _NAMES_A_PATH.search(system):
        raise InputError(
            f"{path}: its coordinate system names another file, which is not opened; "
            "state the system by its EPSG code"
        )


def to_wgs84(features: list[Feature], stated: str, path: Path, notes: list[str]) -> list[Feature]:
    """Convert features from the coordinate system `stated` to degrees on WGS 84.

    `stated` is anything that PROJ knows. The first coordinate is east, as in every GIS.
    """
    check_self_contained(stated, path)
    try:
        system = CRS.from_user_input(stated).to_2d()
        if system.equals("EPSG:4326", ignore_axis_order=True):
            return features
        transformer = Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except (ProjError, UnicodeError):
        notes.append(
            f"{path.name}: the coordinate system {quoted(stated)} is unknown; "
            "took positions as degrees on WGS 84"
        )
        return features

    def moved(line: Line, place: str) -> Line:
        if not line:
            return []
        east, north = zip(*line, strict=True)
        degrees = np.column_stack(transformer.transform(east, north))
        if not np.isfinite(degrees).all():
            raise InputError(f"{path}, {place}: a position lies outside {system.name}")
        return [(longitude, latitude) for longitude, latitude in degrees.round(9).tolist()]

    def ring(corners: Line, place: str) -> Line:
        if system.is_projected:
            corners = _short_edges(corners, _EDGE_M / system.axis_info[0].unit_conversion_factor)
        return moved(corners, place)

    shift = _rough_shift(transformer, features)
    notes.append(f"{path.name}: converted positions from {system.name} to WGS 84{shift}")
    return [
        replace(
            feature,
            points=moved(feature.points, feature.place),
            lines=[moved(line, feature.place) for line in feature.lines],
            polygons=[[ring(r, feature.place) for r in rings] for rings in feature.polygons],
        )
        for feature in features
    ]


def _rough_shift(transformer: Transformer, features: list[Feature]) -> str:
    """Return a warning for the note if the datum shift is inaccurate, and else "".

    Several positions are probed, since for many datums, such as NAD27, PROJ picks a shift for each
    position.
    """
    lines = [line for f in features for line in (f.points, *f.lines, *chain(*f.polygons)) if line]
    worst_m = 0.0
    for line in lines[:: len(lines) // _PROBES + 1]:
        transformer.transform(*line[0])
        used = transformer
        with suppress(ProjError):  # there is only one, or the position is refused later
            used = transformer.get_last_used_operation()
        if "ballpark" in used.description.lower():
            return "; its datum's shift is unknown, and may be some 100 m"
        worst_m = max(worst_m, used.accuracy)
    return f"; its datum's shift is rough, and good to {worst_m:g} m" * (worst_m >= _ROUGH_M)


def _short_edges(corners: Line, longest: float) -> Line:
    """Subdivide long edges, which are straight on the map but curved in degrees."""
    if len(corners) < 2 or not np.isfinite(corners).all():
        return corners
    east, north = np.array(corners).T
    pieces = np.ceil(np.hypot(np.diff(east), np.diff(north)) / longest).clip(1, _MOST_PIECES)
    at = np.concatenate([[0], np.cumsum(pieces)])
    steps = np.arange(at[-1] + 1)
    return list(zip(np.interp(steps, at, east), np.interp(steps, at, north), strict=True))
