"""Finding where a map's markers cover each other and need an inset. All sizes are in points."""

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from problems.model.arrays import Flags, Floats

MARKER_PT = 13.0

_NEIGHBOURS = 3  # other stations under a marker that make a crowd
_LEAST_SIDE_PT = 30.0


def touching(marked: Floats) -> Flags:
    """Tell which of the marked points lie under another one's marker."""
    return (cdist(marked, marked) < MARKER_PT).sum(axis=1) > 1


def crowded_squares(marked: Floats, others: Floats, widest: float) -> list[tuple[Floats, float]]:
    """Return the centre and side of a square around each crowd of markers, the largest first."""
    hidden = (cdist(marked, others) < MARKER_PT / 2).sum(axis=1) >= _NEIGHBOURS
    crowded = marked[touching(marked) | hidden]
    groups = _groups(crowded, 3 * MARKER_PT, widest - 2 * MARKER_PT) if len(crowded) else []
    return [
        (
            (group.min(axis=0) + group.max(axis=0)) / 2,
            max(np.ptp(group, axis=0).max() + 1.5 * MARKER_PT, _LEAST_SIDE_PT),
        )
        for group in sorted(groups, key=len, reverse=True)
    ]


def _groups(points: Floats, reach: float, widest: float) -> list[Floats]:
    """Cluster points by single linkage within `reach`, reducing it where a group is too wide."""
    count, labels = connected_components(cdist(points, points) <= reach, directed=False)
    groups: list[Floats] = []
    for group in (points[labels == label] for label in range(count)):
        fits = np.ptp(group, axis=0).max() <= widest
        groups += [group] if fits else _groups(group, 0.7 * reach, widest)
    return groups
