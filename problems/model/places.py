"""Co-located instruments: when two count as one place, and how their errors are correlated."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from problems.model.arrays import Floats, Indices

# Just under the 0.01 degree within which ETH's EEWsimpy counts stations once, so that the sites
# of a 1 km grid are all apart.
SAME_PLACE_KM = 0.9
_CROWD = 12  # the most places that a connected group of neighbours may hold


class Located(Protocol):
    @property
    def latitude(self) -> float: ...

    @property
    def longitude(self) -> float: ...


def earth_centred_km(points: Sequence[Located]) -> Floats:
    """Return Cartesian positions, (points, 3), on the WGS84 ellipsoid.

    A chord is never longer than the geodesic, so a separation kept here is kept on the ground.
    """
    latitude, longitude = np.radians([(p.latitude, p.longitude) for p in points]).reshape(-1, 2).T
    equator_km = 6378.137
    eccentricity_squared = 6.69437999014e-3
    radius_km = equator_km / np.sqrt(1 - eccentricity_squared * np.sin(latitude) ** 2)
    across_km = radius_km * np.cos(latitude)
    north_km = radius_km * (1 - eccentricity_squared) * np.sin(latitude)
    return np.column_stack([across_km * np.cos(longitude), across_km * np.sin(longitude), north_km])


def shared_fraction(distance_km: Floats) -> Floats:
    """Return the correlation of two stations' local errors: 1 at one spot, 0 once they are apart.

    It is the overlap of two discs (the circular covariance model; Chilès & Delfiner 2012, 2.5.1),
    so it is continuous and gives a valid covariance for any layout.
    """
    ratio = np.minimum(distance_km / SAME_PLACE_KM, 1.0)
    return 2 / np.pi * (np.arccos(ratio) - ratio * np.sqrt(1 - ratio**2))


def close_pairs(positions_km: Floats) -> Indices:
    """Return the pairs of points, (pairs, 2), that stand at one place."""
    from scipy.spatial import KDTree

    return KDTree(positions_km).query_pairs(SAME_PLACE_KM, output_type="ndarray")


def crowded(sites: Sequence[Located]) -> bool:
    """Tell whether sites lie so densely that a search must keep new stations a place apart.

    Neighbours are scored jointly, and that cannot be prepared for every subset of a crowd.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    positions_km = np.unique(earth_centred_km(sites), axis=0)
    if len(positions_km) <= _CROWD:
        return False
    pairs = close_pairs(positions_km)
    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), (len(positions_km),) * 2)
    return bool(np.bincount(connected_components(graph, directed=False)[1]).max() > _CROWD)
