"""Conversions between latitude and longitude and the flat local frame, in km, of the physics."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod

from problems.model.arrays import Floats

_WGS84 = Geod(ellps="WGS84")
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def _inverse(*degrees: ArrayLike) -> tuple[Floats, Floats]:
    """Solve the inverse geodesic problem, and return azimuth (radians) and distance (km).

    The arguments are the latitude and longitude of the start, then those of the end.
    """
    lat1, lon1, lat2, lon2 = np.broadcast_arrays(*(np.asarray(d, dtype=float) for d in degrees))
    azimuth_deg, _, distance_m = _WGS84.inv(*(d.ravel().tolist() for d in (lon1, lat1, lon2, lat2)))
    return np.radians(azimuth_deg).reshape(lat1.shape), np.reshape(distance_m, lat1.shape) / 1e3


def distance_km(
    latitude1: ArrayLike, longitude1: ArrayLike, latitude2: ArrayLike, longitude2: ArrayLike
) -> Floats:
    """Return the geodesic distance on WGS84. The arguments broadcast."""
    return _inverse(latitude1, longitude1, latitude2, longitude2)[1]


@dataclass(frozen=True)
class Frame:
    """The azimuthal equidistant projection about a point. It has no seam at longitude 180."""

    latitude: float
    longitude: float

    def to_km(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Floats, Floats]:
        """Project points to kilometres east and north of the origin."""
        azimuth, range_km = _inverse(self.latitude, self.longitude, latitude, longitude)
        return range_km * np.sin(azimuth), range_km * np.cos(azimuth)

    def to_degrees(self, east_km: ArrayLike, north_km: ArrayLike) -> tuple[Floats, Floats]:
        """Return the latitude and the longitude, from -180 to 180, of points in the frame."""
        east, north = np.broadcast_arrays(np.asarray(east_km, float), np.asarray(north_km, float))
        longitude, latitude, _ = _WGS84.fwd(
            [self.longitude] * east.size,
            [self.latitude] * east.size,
            np.degrees(np.arctan2(east, north)).ravel().tolist(),
            (1e3 * np.hypot(east, north)).ravel().tolist(),
        )
        return np.reshape(latitude, east.shape), np.reshape(longitude, east.shape)


def wrap_longitude(longitude: float) -> float:
    """Convert a longitude from 0..360 to -180..180, removing the subtraction's rounding error."""
    return round(longitude - 360, 12) if longitude > 180 else longitude


def compass_point(azimuth_deg: float) -> str:
    return _COMPASS[round(azimuth_deg / 45) % 8]
