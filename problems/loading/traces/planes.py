"""Approximating a winding trace by a few straight planes."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely

from problems.loading.traces.strands import STEP_KM, Strand
from problems.model.arrays import Floats

_MOST_PLANES = 8  # unless gaps, or changes in the side of the dip, need more
_SHORTEST = 0.1  # of the fault's length
_TOLERANCE, _LEAST_TOLERANCE_KM = 0.02, 1.0


@dataclass(frozen=True, eq=False)
class Plane:
    """A planar piece of the fault, whose top edge runs in the direction of the strands' walk."""

    start_km: Floats
    end_km: Floats
    dips_left: bool
    dip_deg: float
    rake_deg: float
    top_km: float
    bottom_km: float | None

    @property
    def length_km(self) -> float:
        return float(np.linalg.norm(self.end_km - self.start_km))

    @property
    def width_km(self) -> float:
        return float(((self.bottom_km or 0) - self.top_km) / np.sin(np.radians(self.dip_deg)))

    @property
    def aside_km(self) -> Floats:
        """The horizontal offset, east and north, from the top edge to the bottom edge."""
        east, north = (self.end_km - self.start_km) / self.length_km
        right_km = self.width_km * np.cos(np.radians(self.dip_deg)) * np.array([north, -east])
        return -right_km if self.dips_left else right_km

    def part(self, first: float, last: float) -> "Plane":
        """Return the part of the plane between two fractions of its length."""
        start_km, end_km = self.start_km + np.outer([first, last], self.end_km - self.start_km)
        return replace(self, start_km=start_km, end_km=end_km)


class _Run:
    """Strands that join and dip to one side, taken as one line with some points as corners."""

    def __init__(self, strands: list[Strand]) -> None:
        self.strands = strands
        self.points_km = np.concatenate([strand.points_km for strand in strands])
        self.owners = np.repeat(np.arange(len(strands)), [len(s.points_km) for s in strands])
        self.corners = [0, len(self.points_km) - 1]

    def offsets_km(self, shortest_km: float) -> Floats:
        """Return each point's distance from its plane's top edge.

        It is -1 where a corner at that point would leave a piece shorter than `shortest_km`.
        """
        offsets_km = np.full(len(self.points_km), -1.0)
        for first, last in pairwise(self.corners):
            points, ends = self.points_km[first:last], self.points_km[[first, last]]
            room = np.linalg.norm(points[:, None] - ends, axis=2).min(axis=1) >= shortest_km
            away_km = shapely.distance(shapely.LineString(ends), shapely.points(points))
            offsets_km[first:last] = np.where(room, away_km, -1)
        return offsets_km

    def contrasts_deg(self) -> Floats:
        """Return the change in dip plus the change in rake at each point."""
        dips, rakes = np.array([_angles(strand) for strand in self.strands])[self.owners].T
        changes = abs(np.diff(dips)) + abs((np.diff(rakes) + 180) % 360 - 180)
        return np.append(changes, 0)

    def plane(self, first: int, last: int) -> Plane:
        """Return the plane between two corners, with attributes averaged along that stretch."""
        steps_km = np.linalg.norm(np.diff(self.points_km[first : last + 1], axis=0), axis=1)
        weights = np.bincount(self.owners[first + 1 : last + 1], steps_km, len(self.strands))
        dips, rakes = np.array([_angles(strand) for strand in self.strands]).T
        tops = [strand.attributes.top_km or 0 for strand in self.strands]
        bottoms = np.array([strand.attributes.bottom_km or 0 for strand in self.strands])
        known = weights * (bottoms > 0)
        return Plane(
            start_km=self.points_km[first],
            end_km=self.points_km[last],
            dips_left=self.strands[0].dips_left,
            dip_deg=float(np.average(dips, weights=weights)),
            rake_deg=float(np.angle(weights @ np.exp(1j * np.radians(rakes)), deg=True)),
            top_km=float(np.average(tops, weights=weights)),
            bottom_km=float(np.average(bottoms, weights=known)) if known.any() else None,
        )


def straighten(strands: list[Strand]) -> list[Plane]:
    """Split the strands into a few planes, adding one corner at a time.

    Corners go first where dip or rake changes, and then where the trace strays farthest from its
    plane, as in the Douglas-Peucker algorithm.
    """
    runs = _runs(strands)
    length_km = sum(strand.length_km for strand in strands)
    tolerance_km = max(_TOLERANCE * length_km, _LEAST_TOLERANCE_KM)
    for count in range(len(runs), _MOST_PLANES):
        offsets = [run.offsets_km(_SHORTEST * length_km) for run in runs]
        needs = [run.contrasts_deg() * (km >= 0) for run, km in zip(runs, offsets, strict=True)]
        if count >= _MOST_PLANES / 2 or not any(need.any() for need in needs):
            needs = [km * (km > tolerance_km) for km in offsets]
        run, need = max(zip(runs, needs, strict=True), key=lambda pair: pair[1].max())
        if not need.any():
            break
        run.corners = sorted([*run.corners, int(need.argmax())])
    return [run.plane(*corners) for run in runs for corners in pairwise(run.corners)]


def _runs(strands: list[Strand]) -> list[_Run]:
    groups = [[strands[0]]]
    for before, strand in pairwise(strands):
        gap_km = np.linalg.norm(strand.points_km[0] - before.points_km[-1])
        if gap_km > STEP_KM or strand.dips_left != before.dips_left:
            groups.append([])
        groups[-1].append(strand)
    return [_Run(group) for group in groups]


def _angles(strand: Strand) -> tuple[float | None, float | None]:
    return strand.attributes.dip_deg, strand.attributes.rake_deg
