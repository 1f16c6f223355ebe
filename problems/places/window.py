"""A box of latitudes and longitudes, to which worldwide data are cut."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from problems.model.arrays import Floats

KM_PER_DEGREE = 111.2


@dataclass(frozen=True)
class Window:
    """A box of longitudes and latitudes, in degrees.

    Longitudes run on past 180 or -180 where the box straddles that meridian.
    """

    west: float
    south: float
    east: float
    north: float

    def unwrapped(self, longitude: ArrayLike) -> Floats:
        """Shift longitudes by multiples of 360 degrees to lie nearest to the box's centre."""
        return _nearest_turn(longitude, (self.west + self.east) / 2)

    @property
    def turns(self) -> list[int]:
        """The shifts in longitude that bring a part of the world, -180 to 180, into the box."""
        return [turn for turn in (-360, 0, 360) if self.west - 180 < turn < self.east + 180]


def around(latitude: ArrayLike, longitude: ArrayLike, margin_km: float) -> Window:
    """Return the box that holds the points and everything within `margin_km` of them."""
    longitudes = _nearest_turn(longitude, np.ravel(longitude)[0])
    margin_deg = margin_km / 110.5  # the shortest degree of latitude
    south = max(float(np.min(latitude)) - margin_deg, -90)
    north = min(float(np.max(latitude)) + margin_deg, 90)
    half = np.ptp(longitudes) / 2 + margin_deg / np.cos(np.radians(max(-south, north)))
    centre = (longitudes.min() + longitudes.max()) / 2
    if half >= 180:
        centre, half = 0, 180
    return Window(float(centre - half), south, float(centre + half), north)


def _nearest_turn(longitude: ArrayLike, centre: float) -> Floats:
    longitude = np.asarray(longitude, float)
    return longitude - 360 * np.round((longitude - centre) / 360)
