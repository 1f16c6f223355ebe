"""A surface in a map file: triangles with depths, or depth contours."""

import json
from pathlib import Path

import numpy as np

from problems.errors import InputError
from problems.formats.files.columns import KILOMETRES, Columns, Quantity
from problems.formats.files.kinds import read_document
from problems.formats.shapes.features import Feature
from problems.formats.shapes.reader import document_features
from problems.formats.surfaces.meshes import require_few_triangles
from problems.model.arrays import Floats

_DEPTH = Quantity("depth", "depth contour level elevation elev z dep value", KILOMETRES)
_LONGEST_EDGE = 5.0  # times the median gap between contours


def triangles(path: Path, notes: list[str]) -> Floats:
    document = read_document(path, notes)
    if document.text.lstrip().startswith("{") and (found := _geojson_triangles(document.text)):
        require_few_triangles(len(found), path)
        return np.array(found, float)
    if not (contours := [one for one in document_features(document, notes) if one.lines]):
        raise InputError(
            f"{path} holds neither depth contours nor triangles with a depth at each corner, "
            "which only GeoJSON can give; for a mapped trace, use --trace"
        )
    return _between_contours(contours, path, notes)


def _geojson_triangles(text: str) -> list[list[list[float]]]:
    found = []
    for feature in json.loads(text).get("features", ()):
        shape = feature.get("geometry") or {}
        parts = shape.get("coordinates", ())
        for polygon in {"Polygon": [parts], "MultiPolygon": parts}.get(shape.get("type", ""), ()):
            ring = [corner[:3] for corner in polygon[0][:-1]]
            if len(ring) in (3, 4) and all(len(corner) == 3 for corner in ring):
                found += [[ring[0], *ring[at : at + 2]] for at in range(1, len(ring) - 1)]
    return found


def _between_contours(contours: list[Feature], path: Path, notes: list[str]) -> Floats:
    """Join the contours' vertices by Delaunay triangles, without those outside the contours."""
    from scipy.spatial import Delaunay, QhullError

    columns = Columns([c.properties for c in contours], [c.place for c in contours], path, notes)
    levels = columns.numbers(_DEPTH)
    if None in levels or len(set(levels)) < 2:
        raise InputError(
            f"{path}: depth contours need a column depth or contour, with at least two values; "
            "for a mapped trace, use --trace"
        )
    pairs = zip(contours, levels, strict=True)
    points = np.array([(*p[:2], level) for one, level in pairs for ln in one.lines for p in ln])
    require_few_triangles(2 * len(points), path)
    points[:, 0] = (points[:, 0] - points[0, 0] + 180) % 360 - 180 + points[0, 0]
    flat = points[:, :2] * [np.cos(np.radians(points[:, 1].mean())), 1]
    try:
        corners = Delaunay(flat).simplices
    except QhullError as error:
        raise ValueError("its contours enclose no area") from error
    heights = points[corners, 2]
    level = np.ptp(heights, axis=1) == 0
    outside = level & np.isin(heights[:, 0], [heights.min(), heights.max()])
    longest = np.linalg.norm(flat[corners] - flat[np.roll(corners, 1, axis=1)], axis=2).max(axis=1)
    return points[corners[~outside & (longest < _LONGEST_EDGE * np.median(longest[~level]))]]
