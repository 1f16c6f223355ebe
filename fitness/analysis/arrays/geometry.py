"""What an array's shape lets it see: its response, and its limits of resolution and aliasing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import pdist, squareform

from problems.model.arrays import Floats

_HALF = 0.5
_SAME_PLACE = 1e-3  # of the aperture


@dataclass(frozen=True, eq=False)
class Geometry:
    """The positions of an array's stations.

    Wavenumbers are in cycles per km: frequency times slowness.
    """

    positions_km: Floats  # (stations, 2): east and north of the centre

    @cached_property
    def aperture_km(self) -> float:
        return float(pdist(self.positions_km).max())

    @cached_property
    def spacing_km(self) -> float:
        """The median distance from a station to its nearest neighbour."""
        apart_km = squareform(pdist(self.positions_km))
        apart_km[apart_km < _SAME_PLACE * self.aperture_km] = np.inf
        return float(np.median(apart_km.min(axis=1)))

    @property
    def is_line(self) -> bool:
        long, short = np.linalg.svd(self.positions_km - self.positions_km.mean(axis=0))[1]
        return bool(short <= 0.01 * long)

    def response(self, wavenumbers: Floats) -> Floats:
        """Return the array response on a square grid of wavenumbers, (north, east).

        It is the beam's power for a wave from straight below.
        """
        east, north = np.exp(2j * np.pi * self.positions_km.T[:, :, None] * wavenumbers)
        return np.abs(north.T @ east / len(east)) ** 2

    @cached_property
    def limits_per_km(self) -> tuple[float, float]:
        """The limits of resolution and aliasing, in the worst direction (Wathelet et al., 2008).

        The first is the radius of the response's central peak at half its height, and the second
        the distance at which the response is that high again, or else that of the search.
        """
        step = 0.02 / self.aperture_km
        radii = np.geomspace(step, max(2 / self.spacing_km, 50 / self.aperture_km), 600)
        resolution, aliasing = 0.0, radii[-1]
        for angle in np.radians(np.arange(0, 180, 1.5)):
            along_km = self.positions_km @ [np.sin(angle), np.cos(angle)]
            phase = (2 * np.pi * np.outer(radii, along_km)).astype(np.float32)
            high = np.cos(phase).mean(axis=1) ** 2 + np.sin(phase).mean(axis=1) ** 2 >= _HALF
            fall, rise = np.append(radii[1:][high[1:] != high[:-1]], [radii[-1]] * 2)[:2]
            resolution, aliasing = max(resolution, fall), min(aliasing, rise)
        return float(resolution), float(aliasing)
