"""Faults that a file gives by their edges, as rectangles."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from problems.errors import InputError
from problems.formats.faults.source_model import (
    HYPOCENTER_SLACK_KM,
    SourceModel,
    checked_planes,
    miss_km,
    moment_of,
    nearest_point,
    wrapped,
)
from problems.formats.files.numbers import check_position
from problems.limits import MAX_DEPTH_KM, MAX_SUBFAULTS
from problems.model.arrays import Floats
from problems.model.fault import Fault, Segment
from problems.model.geography import Frame

# Points are rows of longitude, latitude and depth in km. A quadrilateral has four: the two ends
# of its top edge, then those of its bottom edge in the same order.
Quadrilateral = Floats

_VERTICAL_DEG = 0.05  # a plane that overhangs by less keeps the direction in which it is drawn
_SHORTEST_KM = 0.01


def as_points(values: Sequence[Sequence[float]]) -> Floats:
    """Return rows of longitude, latitude and depth as an array. A bad point raises ValueError."""
    points = np.array(values, float)
    for longitude, latitude, depth_km in points.tolist():
        check_position(latitude, longitude + 360 * (longitude < -180))
        if not -10 <= depth_km <= MAX_DEPTH_KM:
            raise ValueError(f"the depth {depth_km:g} should be in km, downward")
    return points


def between_edges(top: Floats, bottom: Floats) -> list[Quadrilateral]:
    """Divide the strip between a top edge and a bottom edge into quadrilaterals.

    Edges with different numbers of points are paired by the relative distance along each.
    """
    if min(len(top), len(bottom)) < 2:
        raise ValueError("an edge needs at least two points")
    frame = Frame(top[0, 1], top[0, 0])
    edges_km = [_to_km(frame, edge) for edge in (top, bottom)]
    if (edges_km[0][-1] - edges_km[0][0]) @ (edges_km[1][-1] - edges_km[1][0]) < 0:
        bottom, edges_km[1] = bottom[::-1], edges_km[1][::-1]
    if len(top) != len(bottom):
        runs = [
            np.linalg.norm(np.diff(e, axis=0, prepend=e[:1]), axis=1).cumsum() for e in edges_km
        ]
        shares = [run / (run[-1] or 1) for run in runs]
        top, bottom = (
            _to_degrees(
                frame, np.column_stack([np.interp(max(shares, key=len), share, c) for c in e.T])
            )
            for share, e in zip(shares, edges_km, strict=True)
        )
    return [np.array([*a, *b]) for a, b in zip(pairwise(top), pairwise(bottom), strict=True)]


def rectangle(corners: Quadrilateral) -> tuple[Segment, float]:
    """Fit a rectangle with the same centre and area to a quadrilateral.

    Also return the greatest distance that a corner had to move, in km.
    """
    frame = Frame(corners[0, 1], corners[0, 0])
    frame = Frame(*map(float, frame.to_degrees(*_to_km(frame, corners)[:2, :2].mean(axis=0))))
    points = _to_km(frame, corners)
    along = (points[1] - points[0] + points[3] - points[2]) * [0.5, 0.5, 0]
    down = (points[2] - points[0] + points[3] - points[1]) / 2
    down *= -1 if down[2] < 0 else 1
    length_km, strike = float(np.linalg.norm(along)), math.atan2(along[0], along[1])
    right = np.array([math.cos(strike), -math.sin(strike), 0])
    across_km = float(down @ right)
    dip = math.degrees(math.atan2(down[2], across_km))
    down = across_km * right + [0, 0, down[2]]
    top = points.mean(axis=0) - down / 2
    fitted = np.array([top + side * along + row * down for row in (0, 1) for side in (-0.5, 0.5)])
    moved_km = np.linalg.norm(fitted[:, None] - points, axis=2).min(axis=1).max()
    overhangs = dip > 90 + _VERTICAL_DEG
    latitude, longitude = frame.to_degrees(top[0], top[1])
    segment = Segment(
        latitude=round(float(latitude), 5) + 0.0,
        longitude=round(float(longitude), 5) + 0.0,
        top_km=max(0.0, round(float(top[2]), 3)),
        length_km=round(length_km, 3),
        width_km=round(float(np.linalg.norm(down)), 3),
        strike_deg=round(math.degrees(strike) + 180 * overhangs, 2) % 360,
        dip_deg=round(180 - dip if overhangs else min(dip, 90), 2),
        rake_deg=math.nan,
        slip_m=math.nan,
        subfaults=(1, 1),
    )
    return segment, float(moved_km)


def outlined_model(
    quadrilaterals: list[Quadrilateral],
    path: Path,
    notes: list[str],
    event: str = "",
    rake: float | None = None,
    magnitude: float | None = None,
    hypocenter: Floats | None = None,
) -> SourceModel:
    """Build a source model, without slip, by fitting a rectangle to each quadrilateral.

    `hypocenter` is longitude, latitude and depth in km, as a corner is.
    """
    if len(quadrilaterals) > MAX_SUBFAULTS:
        raise InputError(f"{path} has more than the limit of {MAX_SUBFAULTS:,} quadrilaterals")
    if magnitude is not None and not 0 < magnitude <= 10:
        raise InputError(f"{path}: the magnitude {magnitude:g} is impossible")
    fits = [fit for fit in map(rectangle, quadrilaterals) if fit[0].length_km >= _SHORTEST_KM]
    if not fits:
        raise InputError(f"{path} gives no extent of the fault; a point is not enough")
    moved_km = [km for plane, km in fits if km > 0.5 + 0.02 * max(plane.length_km, plane.width_km)]
    if moved_km:
        notes.append(
            f"{path.name}: {len(moved_km)} of {len(fits)} quadrilaterals are not rectangles; the "
            f"rectangles used have the same middles, with corners up to {max(moved_km):.1f} km off"
        )
    segments = tuple(
        replace(s, rake_deg=math.nan if rake is None else wrapped(rake)) for s, _ in fits
    )
    planes, start = checked_planes(segments, path), None
    if hypocenter is not None:
        fault = Fault(segments)
        (located_km,) = _to_km(fault.frame, hypocenter[None])
        start = nearest_point(fault, located_km)
        if (off_km := miss_km(fault, start, located_km)) > HYPOCENTER_SLACK_KM:
            notes.append(
                f"{path.name}: the stated hypocentre is {off_km:.1f} km off the fault; "
                "used the nearest point of the fault"
            )
    moment_nm = None if magnitude is None else moment_of(magnitude)
    return SourceModel(event or path.stem, planes, start, moment_nm=moment_nm)


def _to_km(frame: Frame, points: Floats) -> Floats:
    return np.column_stack([*frame.to_km(points[:, 1], points[:, 0]), points[:, 2]])


def _to_degrees(frame: Frame, points_km: Floats) -> Floats:
    latitude, longitude = frame.to_degrees(points_km[:, 0], points_km[:, 1])
    return np.column_stack([longitude, latitude, points_km[:, 2]])
