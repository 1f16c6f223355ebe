"""From a file's own coordinate system to degrees on WGS 84."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from problems.errors import InputError
from problems.formats.shapes.features import Feature, Line
from problems.wording import quoted

_EDGE_M = 10_000  # an edge this long bends by a few metres from one system to another
_MOST_PIECES = 100


def to_wgs84(features: list[Feature], stated: str, path: Path, notes: list[str]) -> list[Feature]:
    """`stated` is anything that PROJ knows. The first coordinate is east, as in every GIS."""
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

    unshifted = "Ballpark" in transformer.description
    notes.append(
        f"{path.name}: converted positions from {system.name} to WGS 84"
        + ("; its datum's shift is unknown, and may be some 100 m" if unshifted else "")
    )
    return [
        replace(
            feature,
            points=moved(feature.points, feature.place),
            lines=[moved(line, feature.place) for line in feature.lines],
            polygons=[[ring(r, feature.place) for r in rings] for rings in feature.polygons],
        )
        for feature in features
    ]


def _short_edges(corners: Line, longest: float) -> Line:
    """With more corners on long edges, which are straight on the map but not in degrees."""
    if len(corners) < 2 or not np.isfinite(corners).all():
        return corners
    east, north = np.array(corners).T
    pieces = np.ceil(np.hypot(np.diff(east), np.diff(north)) / longest).clip(1, _MOST_PIECES)
    at = np.concatenate([[0], np.cumsum(pieces)])
    steps = np.arange(at[-1] + 1)
    return list(zip(np.interp(steps, at, east), np.interp(steps, at, north), strict=True))
