"""The directions of one sensor's channels, when their stated angles cannot all be believed."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from problems.formats.waveforms.traces import Direction, named_direction
from problems.loading.recordings.components import axis, spans
from problems.loading.recordings.sensors import DescribedChannel, are_counts
from problems.wording import listing

Directions = list[Direction | None]

_STEEP_DEG = 60  # above the 35 and 55 degrees of a symmetric triaxial sensor
_OFF_AXIS = np.cos(np.radians(2.0))
_TRIM = re.compile(r"trim\(endtime=UTC.*nearest_sample=True::pad=False::starttime=UTC")


def with_directions(channels: list[DescribedChannel], notes: list[str]) -> list[DescribedChannel]:
    """Give each channel its stated direction, or the one that its name implies.

    The name is used where the stated angles are missing, impossible or out of date.
    """
    stated = [channel.sensor.direction for channel in channels]
    named = [named_direction(channel.code) for channel in channels]
    if _turned_before(channels, stated, named, notes):
        ways = named
    else:
        ways = _mended(channels, stated, named, notes)
    return [
        replace(channel, sensor=replace(channel.sensor, direction=way or name))
        for channel, way, name in zip(channels, ways, named, strict=True)
    ]


def _mended(
    channels: list[DescribedChannel], stated: Directions, named: Directions, notes: list[str]
) -> Directions:
    names = listing(channel.name for channel in channels)
    possible = all(way and abs(way[1]) <= 90 for way in stated)
    if possible and spans(np.array([axis(way) for way in stated])):
        if any(map(_disagree, stated, named)):
            notes.append(f"{names}: the names and the dips disagree; the dips are used")
        return stated

    # In SAC files, 1 and 2 are nearly always horizontal.
    likely = [
        name or ((0.0, 0.0) if "sac" in one.trace.stats and one.code.endswith(("1", "2")) else None)
        for one, name in zip(channels, named, strict=True)
    ]

    def faults(ways: Directions) -> int:
        dips = [abs(way[1]) for way in ways if way]
        spare_verticals = max(sum(dip > _STEEP_DEG for dip in dips) - 1, 0)
        return sum(map(_disagree, ways, likely)) + spare_verticals + sum(dip > 90 for dip in dips)

    # SEED's dip is from the horizontal and SAC's from the zenith, and each turns up in the other.
    readings = [[way and (way[0], way[1] + by) for way in stated] for by in (0, 90, -90)]
    ways = stated if len(stated) == 1 and named[0] else min(readings, key=faults)
    if ways != stated:
        origin = "horizontal" if ways == readings[1] else "zenith"
        notes.append(f"{names}: the dips are counted from the {origin}, as only that makes sense")
    for at, (channel, way, name) in enumerate(zip(channels, ways, named, strict=True)):
        if way and name and _disagree(way, name):
            ways[at] = name if name[1] else (way[0], 0.0)
            notes.append(
                f"{channel.name}: its name and its dip of {way[1]:g}° disagree; it is taken as "
                + ("vertical, as named" if name[1] else "horizontal, as named")
            )
    level = [at for at, name in enumerate(named) if name and not name[1] and ways[at]]
    if len(level) == 2 and ways[level[0]] == ways[level[1]] and named[level[0]] != named[level[1]]:
        notes.append(f"{names}: both horizontals state one azimuth, so the names are used")
        return [named[at] if at in level else way for at, way in enumerate(ways)]
    return ways


def _disagree(way: Direction | None, name: Direction | None) -> bool:
    if way is None or name is None:
        return False
    dip = abs(way[1])
    return dip > 90 or (dip < 90 - _STEEP_DEG if name[1] else dip > _STEEP_DEG)


def _turned_before(
    channels: list[DescribedChannel], stated: Directions, named: Directions, notes: list[str]
) -> bool:
    """Tell whether the samples were already rotated to Z, N and E.

    Such a rotation leaves the angles in the headers and the inventory out of date.
    """
    if sorted(one.code[-1:] for one in channels) != ["E", "N", "Z"]:
        return False
    names, samples = listing(one.name for one in channels), [one.trace.data for one in channels]
    turned = any(one.renamed for one in channels)
    turn = np.array([*map(axis, stated)]) @ np.transpose([*map(axis, named)])
    in_doubt = spans(turn) and turn.diagonal().min() < _OFF_AXIS
    if not turned and in_doubt and not all(map(are_counts, samples)):
        # Counts that were turned become whole again when they are turned back.
        whole = len(set(map(len, samples))) == 1 and all(map(are_counts, turn @ samples))
        turned = whole or all(_shows_rotation(one.trace) for one in channels)
        if not turned:
            notes.append(
                f"{names} are turned by their stated angles; if that was done before, "
                "state azimuths of 0 and 90 for them"
            )
    if turned:
        notes.append(f"{names} look turned to Z, N and E already, and are not turned again")
    return turned


def _shows_rotation(trace: Any) -> bool:
    """Tell whether ObsPy's processing log shows signs of a rotation.

    ObsPy logs no rotation, only the trim before it. That trim repeats an earlier one, or else it is
    the last step and the samples are a whole new array, whereas a user's own trim leaves a view of
    the old one.
    """
    log = trace.stats.get("processing", [])
    trims = [step for step in log if _TRIM.search(step)]
    is_new = getattr(trace.data.base, "shape", None) == trace.data.shape
    return len(trims) > len(set(trims)) or (bool(trims) and log[-1] == trims[-1] and is_new)
