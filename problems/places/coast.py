"""Tests of whether a place is on land, and whether it is too near a shore to be sure."""

from collections.abc import Sequence
from math import ceil, floor

import numpy as np
import shapely

from problems.model.arrays import Flags, Floats
from problems.model.problem import Station
from problems.places.gshhg import shorelines, shores
from problems.places.window import KM_PER_DEGREE, Window, around

COAST_ERROR_KM = 0.5  # how far the mapped shore may lie from the true one
COAST_CREDIT = "Shores and borders: GSHHG 2.3.6 (Wessel and Smith, 1996)"


def sea_and_lake(latitude: Floats, longitude: Floats) -> tuple[Flags, Flags]:
    """Return two masks: the points that lie in the sea, and those that lie in a lake."""
    if not len(latitude):
        return np.zeros(0, bool), np.zeros(0, bool)
    window = _window(latitude, longitude)
    found = shores(window)
    land, lake, lake_island = (
        _inside(rings, window.unwrapped(longitude), latitude)
        for rings in (found.land, found.lakes, found.lake_islands)
    )
    return ~land, land & lake & ~lake_island


def in_water(stations: Sequence[Station]) -> Flags:
    """Tell which stations stand in the sea or in a lake."""
    sea, lake = sea_and_lake(*_degrees(stations))
    return sea | lake


def near_coast(stations: Sequence[Station]) -> Flags:
    """Tell which stations stand within `COAST_ERROR_KM` of a shore, on either side of it."""
    near = np.zeros(len(stations), bool)
    if not stations:
        return near
    latitude, longitude = _degrees(stations)
    window = _window(latitude, longitude)
    lines = shorelines(window)
    if not lines:
        return near
    edges = np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in lines])
    points = np.column_stack([window.unwrapped(longitude), latitude])
    scale = KM_PER_DEGREE * np.column_stack([np.cos(np.radians(latitude)), np.ones(len(points))])
    reach = COAST_ERROR_KM / scale
    boxes = shapely.box(*(points - reach).T, *(points + reach).T)
    point, edge = shapely.STRtree(shapely.linestrings(edges)).query(boxes)
    edges_km = (edges[edge] - points[point, None]) * scale[point, None]
    away_km = shapely.distance(shapely.linestrings(edges_km), shapely.Point(0, 0))
    near[point[away_km <= COAST_ERROR_KM]] = True
    return near


def _degrees(stations: Sequence[Station]) -> tuple[Floats, Floats]:
    return np.array([s.latitude for s in stations]), np.array([s.longitude for s in stations])


def _window(latitude: Floats, longitude: Floats) -> Window:
    # Clipping distorts the outlines at the window's edge, so keep that edge far from the points.
    box = around(latitude, longitude, margin_km=20)
    # Round outwards to whole degrees, so that nearby places share one cached set of outlines.
    return Window(floor(box.west), floor(box.south), ceil(box.east), ceil(box.north))


def _inside(rings: list[Floats], x: Floats, y: Floats) -> Flags:
    area = shapely.MultiPolygon([shapely.Polygon(ring) for ring in rings if len(ring) > 3])
    shapely.prepare(area)
    return shapely.intersects_xy(area, x, y)
