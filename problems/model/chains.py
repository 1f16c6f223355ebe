"""Putting lines end to end, whatever their order and whichever way each one runs."""

import numpy as np

from problems.model.arrays import Floats

Link = tuple[int, bool]  # a line's index, and whether the chain walks it backwards


def chain(ends_km: Floats) -> list[Link]:
    """Grow a chain from the first line, always across the smallest gap at either of its tips.

    `ends_km` is (lines, 2, 2): east and north of each line's start and end.
    """
    links: list[Link] = [(0, False)]
    free = np.arange(1, len(ends_km))
    while len(free):
        (first, first_backwards), (last, last_backwards) = links[0], links[-1]
        tips_km = ends_km[[first, last], [int(first_backwards), int(not last_backwards)]]
        apart_km = np.linalg.norm(ends_km[free] - tips_km[:, None, None], axis=-1)
        tip, line, end = np.unravel_index(apart_km.argmin(), apart_km.shape)
        links.insert(len(links) if tip else 0, (int(free[line]), bool(tip == end)))
        free = np.delete(free, line)
    return links


def gaps_km(ends_km: Floats, links: list[Link]) -> Floats:
    """Return the distance from the end of each line in the chain to the start of the next."""
    walked = np.array([ends_km[index, :: -1 if backwards else 1] for index, backwards in links])
    return np.linalg.norm(walked[1:, 0] - walked[:-1, 1], axis=1)
