"""Conversion from degrees to the integer coordinates of an SVG drawing."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from optimizer.reports.plots.land import simplified
from optimizer.reports.plots.maps import degree_km
from problems.model.arrays import Floats
from problems.places.gshhg import borders, shores
from problems.places.window import Window

SIDE = 40_000

_FINEST = 4  # a shore's detail, in the drawing's units
_MOST_SHORE_POINTS = 40_000  # some 300 kB


@dataclass(frozen=True, eq=False)
class Canvas:
    """A square of `SIDE` units, at true shape, with y pointing south."""

    northwest: Floats
    unit_deg: Floats

    @classmethod
    def around(cls, points: Floats) -> "Canvas":
        """Make a canvas around the (longitude, latitude) points, with room to pan beyond them."""
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        km = degree_km(centre[1])
        unit_deg = 2 * np.max(np.ptp(points, axis=0) * km) / SIDE / km * [1, -1]
        return cls(centre - unit_deg * SIDE / 2, unit_deg)

    @property
    def window(self) -> Window:
        (west, north), (east, south) = self.northwest, self.northwest + SIDE * self.unit_deg
        return Window(west, south, east, north)

    def units(self, points: Floats) -> np.ndarray:
        return np.rint((points - self.northwest) / self.unit_deg).astype(int)

    def path(self, lines: Iterable[Floats]) -> str:
        """Return the `d` of an SVG path, in relative steps, which are shorter than positions."""
        parts = []
        for line in map(self.units, lines):
            steps = " ".join(map(str, np.diff(line, axis=0).ravel().tolist()))
            parts.append(f"M{line[0, 0]} {line[0, 1]}l{steps}")
        return "".join(parts).replace(" -", "-")

    def dots(self, points: Floats) -> str:
        return "".join(f"M{x} {y}h0" for x, y in self.units(points).tolist())

    def ground(self) -> list[tuple[str, str]]:
        """Return the CSS class and path of land, lakes, islands and borders, in drawing order."""
        tolerance_deg = -_FINEST * self.unit_deg[1]
        found = shores(self.window, 4 * tolerance_deg)
        layers = [found.land, found.lakes, found.lake_islands, borders(self.window)]
        while True:
            layers = [
                [line for line in simplified(lines, tolerance_deg) if np.ptp(line, axis=0).any()]
                for lines in layers
            ]
            if sum(len(line) for lines in layers for line in lines) <= _MOST_SHORE_POINTS:
                break
            tolerance_deg *= 1.5
        return list(zip(("land", "lake", "land", "border"), map(self.path, layers), strict=True))
