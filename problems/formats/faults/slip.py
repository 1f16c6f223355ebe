"""A file's own subfaults: whether they fit their segment, and their slip on an even grid."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from problems.errors import InputError
from problems.model.arrays import Floats
from problems.model.fault import Fault, Segment
from problems.model.uncertainty import SlipPattern


@dataclass(frozen=True, eq=False)
class SlipPoints:
    """The centres of one segment's subfaults, from its start and its top, and their slip."""

    segment: Segment
    along_km: Floats
    down_km: Floats
    slip_m: Floats

    @property
    def depth_km(self) -> Floats:
        return self.segment.top_km + self.down_km * math.sin(math.radians(self.segment.dip_deg))

    @property
    def potency_m3(self) -> Floats:
        """Slip times area. The subfaults are taken to share the segment equally."""
        return 1e6 * self.slip_m * self.segment.length_km * self.segment.width_km / len(self.slip_m)

    def pattern(self) -> SlipPattern:
        """Return the slip on an even grid.

        That is the file's own grid if it is even. Otherwise the slip is resampled by nearest
        neighbour.
        """
        size_km = np.array([self.segment.width_km, self.segment.length_km])
        points_km, count = np.column_stack([self.down_km, self.along_km]), len(self.slip_m)
        if not self.slip_m.any():
            return ((self.segment.slip_m,),)
        counts = np.arange(1, count + 1)
        for rows in counts[count % counts == 0]:
            shape = np.array([rows, count // rows])
            cells = (points_km / size_km * shape).astype(int).clip(0, shape - 1) @ [shape[1], 1]
            if np.bincount(cells).max() == 1:
                return _as_pattern(self.slip_m[cells.argsort()].reshape(shape))
        from scipy.spatial import KDTree

        shape = np.ceil(2 * size_km * math.sqrt(count / size_km.prod())).clip(1, 400).astype(int)
        centres_km = (np.moveaxis(np.indices(tuple(shape)), 0, -1) + 0.5) / shape * size_km
        return _as_pattern(self.slip_m[KDTree(points_km).query(centres_km)[1]])


def _as_pattern(grid: Floats) -> SlipPattern:
    return tuple(map(tuple, grid.tolist()))


def fit_points(
    segment: Segment, points: Floats, slip_m: Floats, place: str, notes: list[str]
) -> SlipPoints:
    """Locate a file's subfaults on the header's rectangle, and check that they fit it.

    `points` has rows of latitude, longitude and depth.
    """
    plane = Fault((segment,))
    points_km = np.column_stack([*plane.frame.to_km(points[:, 0], points[:, 1]), points[:, 2]])
    along_km, down_km = plane.nearest_on_segment(0, points_km)
    misfit_km = np.linalg.norm(plane.point_km(0, along_km, down_km) - points_km, axis=1).max()
    size_km = max(segment.length_km, segment.width_km)
    # Two or more subfaults in a line spread over at least half of it, and a single one not at all.
    spreads_km = np.ptp([along_km, down_km], axis=1)
    several = spreads_km > 1 + 3 * misfit_km + 0.03 * spreads_km.max()
    overstated = any(several & (3 * spreads_km < [segment.length_km, segment.width_km]))
    if misfit_km > 1 + 0.25 * size_km or overstated:
        raise InputError(
            f"{place}: the subfaults do not form the {segment.length_km:g} by "
            f"{segment.width_km:g} km plane that the header describes; "
            "write the fault as [[fault.segment]] tables"
        )
    if misfit_km > 0.5 + 0.02 * size_km:
        notes.append(
            f"{Path(place).name}: subfaults lie up to {misfit_km:.1f} km off the header's plane, "
            "which is what is used"
        )
    # The points may be the middles of the subfaults' top edges.
    lowered_km = max(0.0, segment.width_km - down_km.min() - down_km.max()) / 2
    return SlipPoints(segment, along_km, down_km + lowered_km, np.abs(slip_m))
