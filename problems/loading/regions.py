"""Polygons that permit or forbid sites."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray

from problems.errors import InputError
from problems.formats.shapes.features import Feature, Line, Polygon, keep_shapes
from problems.formats.shapes.reader import read_features
from problems.model.arrays import Floats
from problems.model.geography import Frame
from problems.model.problem import Outline
from problems.wording import listing

_OUTLINE_STEP_DEG = 0.05  # a straight edge in degrees is a curve in the fault's frame
_HOLE_INSIDE = 0.95  # of a hole's area; rounding can push the rest over the shell


def read_area(paths: Iterable[Path], notes: list[str]) -> shapely.Geometry:
    """Return the union of the files' polygons, in degrees, with longitudes from -180 to 180."""
    return shapely.union_all([part for path in paths for part in _read_polygons(path, notes)])


def _read_polygons(path: Path, notes: list[str]) -> list[shapely.Polygon]:
    features = read_features(path, notes)
    mended = {
        "took a closed line as an outline": [f.place for f in features if any(map(_loops, f.lines))]
    }
    parts = []
    for feature in keep_shapes(list(map(_with_loops_filled, features)), "polygons", path, notes):
        for rings in feature.polygons:
            mends: list[str] = []
            try:
                parts += _polygons(_polygon_area(rings, mends))
            except ValueError as error:
                raise InputError(f"{path}, {feature.place}: {error}") from error
            for mend in mends:
                mended.setdefault(mend, []).append(feature.place)
    if not parts:
        raise InputError(f"{path} holds no polygon; draw the region as a polygon, not as a path")
    notes += [f"{path.name}: {mend} ({listing(at)})" for mend, at in mended.items() if at]
    return parts


def _loops(line: Line) -> bool:
    return line[0] == line[-1] and len(set(line)) > 2


def _with_loops_filled(feature: Feature) -> Feature:
    return replace(
        feature,
        lines=[line for line in feature.lines if not _loops(line)],
        polygons=feature.polygons + [[line] for line in feature.lines if _loops(line)],
    )


def _polygon_area(rings: Polygon, mends: list[str]) -> shapely.Geometry:
    """Return the area that a polygon's rings enclose.

    A later ring is a hole only if it lies inside the earlier outlines; otherwise it is another
    outline.
    """
    shell, *others = (_ring_area(ring, mends) for ring in rings)
    outlines, holes = [shell], []
    for ring in sorted(others, key=lambda ring: -ring.area):
        shapely.prepare(shell)
        inside = ring.area if shell.contains(ring) else (shell & ring).area
        if inside >= _HOLE_INSIDE * ring.area and not ring.equals(outlines[-1]):
            holes.append(ring)
        else:
            mends.append("took a ring that is no hole in the first as another outline")
            outlines.append(ring)
            shell |= ring
    return shell - shapely.union_all(holes) if holes else shell


def _filled(polygon: shapely.Polygon, mends: list[str]) -> shapely.MultiPolygon:
    """Return all the ground that an outline encloses, even where it crosses itself.

    An outline that only touches itself may still leave a hole.
    """
    parts = _polygons(shapely.make_valid(polygon))
    # Where an outline crosses itself, its signed area counts some ground twice or negatively.
    if not np.isclose(sum(part.area for part in parts), polygon.area, rtol=1e-6, atol=0):
        mends.append("an outline crosses itself; all that it encloses counts")
        faces = shapely.polygonize([shapely.node(polygon.exterior)])
        parts = _polygons(shapely.union_all(_polygons(faces)))
    return shapely.MultiPolygon(parts)


def _ring_area(ring: Line, mends: list[str]) -> shapely.Geometry:
    """Return the area that the ring encloses, cut in two if it crosses longitude 180."""
    if len(set(ring)) < 3:
        raise ValueError("a polygon needs at least three different corners")
    longitude, latitude = np.array(ring).T
    # Edges go the short way round, unless the ring would then circle a pole or shrink to a line,
    # as Antarctica and a box around the whole map would.
    unwrapped = np.unwrap(np.append(longitude, longitude[0]), period=360)
    if abs(unwrapped[-1] - unwrapped[0]) < 180 and np.ptp(unwrapped) > 0:
        longitude = longitude + 360 * np.round((unwrapped[:-1] - longitude) / 360)
    area = _filled(shapely.Polygon(np.column_stack([longitude, latitude])), mends)
    west, _, east, _ = area.bounds
    if west >= -180 and east <= 180:
        return area
    world = shapely.box(-180, -90, 180, 90)
    pieces = (_shifted(area, turn) & world for turn in (-360, 0, 360))
    return shapely.union_all([part for piece in pieces for part in _polygons(piece)])


def covers(area: shapely.Geometry, latitude: Floats, longitude: Floats) -> NDArray[np.bool_]:
    """Tell which points lie in the area or on its edge."""
    shapely.prepare(area)
    return shapely.intersects_xy(area, longitude, latitude)


def outline(area: shapely.Geometry, frame: Frame, reach_km: float) -> Outline:
    """Return the part of the area within about `reach_km` of the frame's origin, for drawing."""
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
    """Return a geometry's polygons, without the lines and points that clipping and repair leave."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return [part for part in parts if isinstance(part, shapely.Polygon) and not part.is_empty]
