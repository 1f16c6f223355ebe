"""Polygons that permit or forbid sites."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray

from problems.errors import InputError
from problems.formats.files.kinds import read_document
from problems.formats.files.numbers import check_position
from problems.formats.shapes.features import Position, polygon_features
from problems.formats.shapes.geojson import geojson_features
from problems.formats.shapes.kml import kml_features
from problems.model.arrays import Floats
from problems.model.geography import Frame
from problems.model.problem import Outline

_OUTLINE_STEP_DEG = 0.05  # a straight edge in degrees is a curve in the fault's frame


def read_area(paths: Iterable[Path], notes: list[str]) -> shapely.Geometry:
    """The union of the files' polygons, in degrees, with longitudes from -180 to 180."""
    return shapely.union_all([part for path in paths for part in _read_polygons(path, notes)])


def _read_polygons(path: Path, notes: list[str]) -> list[shapely.Polygon]:
    document = read_document(path, notes)
    if document.kind not in ("geojson", "kml"):
        raise InputError(f"{path} is not GeoJSON or KML, in which a region must come")
    read = geojson_features if document.kind == "geojson" else kml_features
    parts = []
    for feature in polygon_features(read(document.text, path), path, notes):
        for rings in feature.polygons:
            try:
                shell, *holes = (_ring_area(ring) for ring in rings)
            except ValueError as error:
                raise InputError(f"{path}, {feature.place}: {error}") from error
            parts += _polygons(shell - shapely.union_all(holes) if holes else shell)
    if not parts:
        raise InputError(f"{path} holds no polygon; draw the region as a polygon, not as a path")
    return parts


def _ring_area(ring: list[Position]) -> shapely.Geometry:
    """What the ring encloses, cut in two if it crosses longitude 180."""
    if len(set(ring)) < 3:
        raise ValueError("a polygon needs at least three different corners")
    longitude, latitude = np.array(ring).T
    for extreme in (abs(latitude).argmax(), abs(longitude).argmax()):
        # Web maps count on past -180.
        check_position(latitude[extreme], longitude[extreme] + 360 * (longitude[extreme] < -180))
    # Edges go the short way round, unless the ring would then circle a pole or shrink to a line,
    # as Antarctica and a box around the whole map would.
    unwrapped = np.unwrap(np.append(longitude, longitude[0]), period=360)
    if abs(unwrapped[-1] - unwrapped[0]) < 180 and np.ptp(unwrapped) > 0:
        longitude = longitude + 360 * np.round((unwrapped[:-1] - longitude) / 360)
    polygon = shapely.Polygon(np.column_stack([longitude, latitude]))
    area = shapely.MultiPolygon(_polygons(shapely.make_valid(polygon)))
    west, _, east, _ = area.bounds
    if west >= -180 and east <= 180:
        return area
    world = shapely.box(-180, -90, 180, 90)
    pieces = (_shifted(area, turn) & world for turn in (-360, 0, 360))
    return shapely.union_all([part for piece in pieces for part in _polygons(piece)])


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
