"""A fault surface as many small patches, with a coordinate along its strike."""

from dataclasses import dataclass, replace
from math import ceil
from typing import Self

import numpy as np

from problems.model.arrays import Flags, Floats
from problems.model.geography import Frame

_LEAST_PATCHES = 60_000
_MOST_PATCHES = 300_000
_LINE_POINTS = 2000


@dataclass(frozen=True, eq=False)
class Patches:
    frame: Frame
    centres_km: Floats  # (patches, 3): east, north, depth
    areas_km2: Floats
    normals: Floats  # (patches, 3), of either sign

    @classmethod
    def of(cls, triangles: Floats, frame: Frame) -> Self:
        """Cut each triangle into equal smaller ones until there are enough, or thin a fine mesh."""
        kept = np.random.default_rng(0).permutation(len(triangles))[:_MOST_PATCHES]
        longitude, latitude, depth_km = triangles[np.sort(kept)].transpose(2, 0, 1)
        corners_km = np.stack([*frame.to_km(latitude, longitude), depth_km], axis=-1)
        crossed = np.cross(corners_km[:, 1] - corners_km[:, 0], corners_km[:, 2] - corners_km[:, 0])
        areas_km2 = np.linalg.norm(crossed, axis=1) / 2
        corners_km, crossed, areas_km2 = (
            v[areas_km2 > 0] for v in (corners_km, crossed, areas_km2)
        )
        shares = _centroids(ceil((_LEAST_PATCHES / max(len(areas_km2), 1)) ** 0.5))
        return cls(
            frame,
            (shares @ corners_km).reshape(-1, 3),
            np.repeat(areas_km2 * len(triangles) / len(kept) / len(shares), len(shares)),
            np.repeat(crossed / (2 * areas_km2[:, None]), len(shares), axis=0),
        )

    def __getitem__(self, kept: Flags) -> Self:
        parts = self.centres_km[kept], self.areas_km2[kept], self.normals[kept]
        return replace(self, centres_km=parts[0], areas_km2=parts[1], normals=parts[2])

    @property
    def area_km2(self) -> float:
        return float(self.areas_km2.sum())

    @property
    def dip_deg(self) -> float:
        dips = np.arccos(np.minimum(np.abs(self.normals[:, 2]), 1))
        return float(np.degrees(np.average(dips, weights=self.areas_km2)))

    def fractions(self, values: Floats) -> Floats:
        """Return, for each patch, the share of the area in which the value is lower."""
        order = np.argsort(values, kind="stable")
        fractions = np.empty(len(order))
        fractions[order] = self.areas_km2[order].cumsum() - self.areas_km2[order] / 2
        return fractions / self.area_km2

    def strike(self) -> Floats:
        """Return the mean strike as a unit vector on the map, with the dip to its right."""
        level = self.normals[:, :2]
        across = np.linalg.eigh(level.T * self.areas_km2 @ level)[1][:, -1]
        if self.areas_km2 @ (level @ across * self.normals[:, 2]) > 0:
            across = -across
        return np.array([-across[1], across[0]])

    def along_strike_km(self, points_km: Floats) -> Floats:
        """Measure points along a smooth line that follows the surface at its middle depth."""
        from scipy.spatial import KDTree

        along = self.strike()
        axes = np.array([along, [along[1], -along[0]]])
        x, y = axes @ self.centres_km[:, :2].T
        middle = np.abs(self.fractions(self.centres_km[:, 2]) - 0.5) < 0.25
        elongation = np.ptp(x) ** 2 / self.area_km2
        degree = int(np.clip(elongation / 2 + 1, 1, 5))
        curve = np.polynomial.Polynomial.fit(
            x[middle], y[middle], degree, w=self.areas_km2[middle] ** 0.5
        )
        # Past the ends of the data, the line runs straight on.
        line_x = np.linspace(x.min() - np.ptp(x), x.max() + np.ptp(x), _LINE_POINTS)
        within = np.clip(line_x, *np.quantile(x[middle], [0.05, 0.95]))
        line_km = (
            np.column_stack([line_x, curve(within) + curve.deriv()(within) * (line_x - within)])
            @ axes
        )
        steps_km = np.gradient(line_km, axis=0)
        lengths_km = np.linalg.norm(steps_km, axis=1)
        nearest = KDTree(line_km).query(points_km[:, :2])[1]
        beyond_km = ((points_km[:, :2] - line_km[nearest]) * steps_km[nearest]).sum(axis=1)
        return lengths_km.cumsum()[nearest] + beyond_km / lengths_km[nearest]


def _centroids(cuts: int) -> Floats:
    """Return the barycentric centres, (cuts², 3), of a triangle's equal parts."""
    i, j = np.indices((cuts, cuts)).reshape(2, -1)
    upright = np.column_stack([i, j])[i + j < cuts] + 1 / 3
    inverted = np.column_stack([i, j])[i + j < cuts - 1] + 2 / 3
    shares = np.vstack([upright, inverted]) / cuts
    return np.column_stack([1 - shares.sum(axis=1), shares])
