"""A test of whether places lie near a road."""

from collections.abc import Iterable, Sequence

import numpy as np
import shapely

from problems.model.arrays import Flags, Floats
from problems.model.geography import Frame
from problems.places.window import around

_STEP_DEG = 0.05  # a straight stretch in degrees is a curve in the fault's frame


def near_roads(
    roads: Iterable[Sequence[tuple[float, float]]],
    latitude: Floats,
    longitude: Floats,
    most_km: float,
    frame: Frame,
) -> Flags:
    """Tell which places lie within `most_km` of a road, a line of (longitude, latitude)."""
    window = around(latitude, longitude, most_km + 1)
    lines = []
    for road in roads:
        if len(road) > 1:
            east, north = np.array(road).T
            if np.ptp(east) > 180:
                east = np.unwrap(east, period=360)
            east += window.unwrapped(east[0]) - east[0]
            lines.append(shapely.linestrings(east, north))

    def to_km(points: Floats) -> Floats:
        return np.column_stack(frame.to_km(points[:, 1], points[:, 0]))

    box = shapely.box(window.west, window.south, window.east, window.north)
    nearby = np.array(lines, object)[shapely.intersects(box, np.array(lines, object))]
    tree = shapely.STRtree(shapely.transform(shapely.segmentize(nearby, _STEP_DEG), to_km))
    places = shapely.points(to_km(np.column_stack([longitude, latitude])))
    near = np.zeros(len(places), bool)
    near[tree.query_nearest(places, max_distance=most_km)[0]] = True
    return near
