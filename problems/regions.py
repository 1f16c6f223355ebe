"""Polygons that permit or forbid sites."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray

from problems.formats import geojson
from problems.formats.text import read_text
from problems.geography import Floats, Frame
from problems.model import Outline

_OUTLINE_STEP_DEG = 0.05  # a straight edge in degrees is a curve in the fault's frame


def read_area(paths: Iterable[Path], notes: list[str]) -> shapely.Geometry:
    """The union of the files' polygons, in degrees, with longitudes from -180 to 180."""
    found = [p for path in paths for p in geojson.polygons(read_text(path, notes), path, notes)]
    return shapely.union_all([shapely.Polygon(p[0], p[1:]) for p in found])


def covers(area: shapely.Geometry, latitude: Floats, longitude: Floats) -> NDArray[np.bool_]:
    """Which points lie in the area or on its edge."""
    shapely.prepare(area)
    return shapely.intersects_xy(area, longitude, latitude)


def outline(area: shapely.Geometry, frame: Frame, reach_km: float) -> Outline:
    """The part of the area within about `reach_km` of the frame's origin, for drawing."""
    reach_deg = reach_km / 110
    south, north = max(frame.latitude - reach_deg, -90), min(frame.latitude + reach_deg, 90)
    half_width_deg = min(reach_deg / np.cos(np.radians(max(-south, north))), 179.9)
    west, east = frame.longitude - half_width_deg, frame.longitude + half_width_deg
    window = shapely.box(west, south, east, north)
    near = shapely.union_all([_shifted(area, turn) & window for turn in (-360, 0, 360)])
    return tuple(
        tuple(_ring_km(ring, frame) for ring in shapely.get_rings(part))
        for part in _polygons(shapely.segmentize(near, _OUTLINE_STEP_DEG))
    )


def _ring_km(ring: shapely.LinearRing, frame: Frame) -> tuple[tuple[float, float], ...]:
    longitude, latitude = shapely.get_coordinates(ring).T
    east, north = np.round(frame.to_km(latitude, longitude), 3).tolist()
    return tuple(zip(east, north, strict=True))


def _shifted(area: shapely.Geometry, east_deg: float) -> shapely.Geometry:
    return shapely.transform(area, lambda points: points + np.array([east_deg, 0]))


def _polygons(geometry: shapely.Geometry) -> list[shapely.Polygon]:
    """Without the stray lines and points that clipping and mending leave."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return [part for part in parts if isinstance(part, shapely.Polygon) and not part.is_empty]
