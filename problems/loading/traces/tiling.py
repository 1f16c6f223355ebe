"""Planes that cover a fault once: no slivers, and no overlap below the bends."""

from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import shapely

from problems.loading.traces.planes import Plane
from problems.loading.traces.scaling import FINEST_SUBFAULT_KM, SUBFAULTS
from problems.loading.traces.strands import STEP_KM
from problems.wording import counted

_SLIVER = 0.75  # of a subfault's length: the least that rounding gives a longer segment's subfaults
_OVERLAP = 0.01  # of the smaller plane's area; less is left alone
_MOST_CUT = 0.25  # of the fault's length; about half as much of its area is then left uncovered


def tiled(planes: list[Plane], guesses: list[str]) -> list[Plane]:
    """Shorten the rectangles that overlap until they only touch.

    A sliver is merged with a neighbour that it joins, or else dropped. Where shortening would cost
    too much of the fault, the sharpest bend is straightened instead.
    """
    planes, before = list(planes), len(planes)
    joined = [_join(*pair) for pair in pairwise(planes)]
    while True:
        cut = _shortened(planes)
        length_km = sum(plane.length_km for plane in planes)
        lost_km = length_km - sum(plane.length_km for plane in cut)
        overlaps = {i: _overlap(*planes[i : i + 2]) for i, joins in enumerate(joined) if joins}
        if (sliver := _sliver(cut)) is not None:
            beside = [i for i in overlaps if sliver in (i, i + 1)]
            if not beside:
                guesses.append(f"left out a detached sliver of {planes[sliver].length_km:.1f} km")
                del planes[sliver], joined[max(sliver - 1, 0)]
                before -= 1
                continue
            joint = min(beside, key=lambda i: _unlikeness(*planes[i : i + 2]))
        elif lost_km > _MOST_CUT * length_km and max(overlaps.values(), default=0) > _OVERLAP:
            joint = max(overlaps, key=overlaps.__getitem__)
        else:
            break
        planes[joint : joint + 2] = [_merged(*planes[joint : joint + 2])]
        del joined[joint]
    if len(planes) < before:
        guesses.append(
            f"merged {counted(before - len(planes), 'segment')} with a neighbour: "
            "too short to resolve, or bent too sharply for the fault's width"
        )
    if lost_km > 0.05:
        guesses.append(
            f"the segments were shortened by {lost_km:.3g} km in all, where they would "
            "overlap at depth and slip twice"
        )
    return cut


def _sliver(planes: list[Plane]) -> int | None:
    """Return the index of the plane with the least room for a subfault, if that is too little."""
    lengths_km, widths_km = np.array([(plane.length_km, plane.width_km) for plane in planes]).T
    # This is about the size of subfault that `init` will choose.
    size_km = max((lengths_km @ widths_km / SUBFAULTS) ** 0.5, lengths_km.sum() / SUBFAULTS)
    size_km = max(size_km, FINEST_SUBFAULT_KM)
    room = lengths_km / size_km * np.minimum(widths_km / min(size_km, widths_km.max()), 1)
    return int(room.argmin()) if len(planes) > 1 and room.min() < _SLIVER else None


def _join(one: Plane, other: Plane) -> bool:
    edges = [shapely.LineString([plane.start_km, plane.end_km]) for plane in (one, other)]
    return bool(shapely.distance(*edges) <= STEP_KM)


def _unlikeness(one: Plane, other: Plane) -> tuple[bool, float]:
    """Return a sort key: whether two planes dip to opposite sides, then their change in strike."""
    along = (one.end_km - one.start_km) @ (other.end_km - other.start_km)
    return one.dips_left != other.dips_left, -float(along) / (one.length_km * other.length_km)


def _merged(one: Plane, other: Plane) -> Plane:
    """Merge two planes into one from tip to tip, shifted sideways to their mean position.

    It takes the longer one's angles and depths.
    """
    longer = max(one, other, key=lambda plane: plane.length_km)
    chord_km = other.end_km - one.start_km
    if np.linalg.norm(chord_km) <= longer.length_km:
        return longer
    middles_km = [(plane.start_km + plane.end_km) / 2 - one.start_km for plane in (one, other)]
    off_km = np.average(middles_km, axis=0, weights=[one.length_km, other.length_km])
    off_km -= chord_km * (off_km @ chord_km) / (chord_km @ chord_km)
    return replace(longer, start_km=one.start_km + off_km, end_km=other.end_km + off_km)


def _overlap(one: Plane, other: Plane) -> float:
    """Return the overlap of two planes in map view, as a share of the smaller one's area.

    Planes that are vertical, or dip to opposite sides, have none.
    """
    if one.dips_left != other.dips_left or 90 in (round(one.dip_deg), round(other.dip_deg)):
        return 0
    first, second = (
        shapely.Polygon([p.start_km, p.end_km, *(np.array([p.end_km, p.start_km]) + p.aside_km)])
        for p in (one, other)
    )
    return (first & second).area / min(first.area, second.area)


def _shortened(planes: list[Plane]) -> list[Plane]:
    """Shorten each overlapping pair by one length at both facing ends, found by bisection."""
    planes = list(planes)
    for i, j in combinations(range(len(planes)), 2):
        one, other = planes[i], planes[j]
        if _overlap(one, other) <= _OVERLAP:
            continue
        low_km, high_km = 0.0, max(one.length_km, other.length_km)
        for step in range(17):
            cut_km = (low_km + high_km) / 2 if step < 16 else high_km
            planes[i] = one.part(0, max(1 - cut_km / one.length_km, 0.01))
            planes[j] = other.part(min(cut_km / other.length_km, 0.99), 1)
            apart = _overlap(planes[i], planes[j]) < 1e-6
            low_km, high_km = (low_km, cut_km) if apart else (cut_km, high_km)
    return planes
