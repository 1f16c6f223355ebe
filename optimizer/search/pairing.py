"""The assignment of retired stations to new sites."""

from collections.abc import Sequence

import numpy as np

from problems import Station
from problems.model.arrays import Floats
from problems.model.geography import distance_km

Pair = tuple[Station | None, Station | None, float | None]


def distances_km(origins: Sequence[Station], destinations: Sequence[Station]) -> Floats:
    """Return the geodesic distances in km, (origins, destinations)."""
    start = np.array([(s.latitude, s.longitude) for s in origins]).reshape(-1, 2)
    end = np.array([(s.latitude, s.longitude) for s in destinations]).reshape(-1, 2)
    return distance_km(start[:, :1], start[:, 1:], end[:, 0], end[:, 1])


def pair_stations(
    removed: Sequence[Station], added: Sequence[Station], max_km: float | None = None
) -> list[Pair]:
    """Pair stations with sites for the least total travel, as a linear assignment problem.

    Each pair is (origin, destination, km). One that is left over has None for the other two.
    """
    travel_km = distances_km(removed, added)
    origins: Sequence[int] = ()
    destinations: Sequence[int] = ()
    if travel_km.size:
        from scipy.optimize import linear_sum_assignment  # which is slow to import

        too_far = travel_km > (np.inf if max_km is None else max_km)
        origins, destinations = linear_sum_assignment(travel_km + too_far * travel_km.sum())
    pairs: list[Pair] = [
        (removed[origin], added[destination], float(travel_km[origin, destination]))
        for origin, destination in zip(origins, destinations, strict=True)
    ]
    pairs += [(station, None, None) for i, station in enumerate(removed) if i not in origins]
    pairs += [(None, station, None) for i, station in enumerate(added) if i not in destinations]
    return pairs
