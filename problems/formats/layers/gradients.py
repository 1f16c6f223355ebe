"""Conversion of a velocity model with linear gradients between nodes to uniform layers."""

import math
from collections import Counter
from itertools import pairwise

import numpy as np

from problems.formats.layers.profile import Level, Values

SPEED_STEP = 0.1  # the greatest relative change of a speed within one layer

_MOST_PIECES = 60
_SPEEDS = ("vp", "vs")


def marks_nodes(levels: list[Level]) -> bool:
    """Tell whether the levels are nodes, by a depth that is listed twice to mark a jump.

    A depth that is listed more often marks absent layers instead.
    """
    counts = Counter(level.values["top"] for level in levels)
    return max(counts.values()) == 2 and any(
        upper.values["top"] == lower.values["top"] > 0 and _differ(upper.values, lower.values)
        for upper, lower in pairwise(levels)
    )


def count_gradients(levels: list[Level]) -> int:
    return sum(
        upper.values["top"] < lower.values["top"] and _differ(upper.values, lower.values)
        for upper, lower in pairwise(levels)
    )


def layered(nodes: list[Level]) -> list[Level]:
    """Replace gradients by uniform layers with the same vertical travel time.

    The last node gives the half-space.
    """
    pieces = [
        Level(upper.place, values)
        for upper, lower in pairwise(nodes)
        if upper.values["top"] < lower.values["top"]
        for values in _pieces(upper.values, lower.values)
    ]
    layers: list[Level] = []
    for piece in (*pieces, nodes[-1]):
        if not layers or layers[-1].values | {"top": 0} != piece.values | {"top": 0}:
            layers.append(piece)
    return layers


def node_at(depth_km: float, upper: Level, lower: Level) -> Level:
    span_km = lower.values["top"] - upper.values["top"]
    fraction = (depth_km - upper.values["top"]) / span_km if span_km else 0
    return Level(upper.place, _between(upper.values, lower.values, fraction))


def _between(upper: Values, lower: Values, fraction: float) -> Values:
    changes = {key: lower.get(key, value) - value for key, value in upper.items()}
    return {
        key: upper[key] + (float(fraction) * change if math.isfinite(change) else 0)
        for key, change in changes.items()
    }


def _differ(upper: Values, lower: Values) -> bool:
    return any(upper.get(speed) != lower.get(speed) for speed in _SPEEDS)


def _pieces(upper: Values, lower: Values) -> list[Values]:
    if min(values[speed] for values in (upper, lower) for speed in _SPEEDS) < 1e-6:
        return [upper if upper["vs"] <= lower["vs"] else lower | {"top": upper["top"]}]  # a fluid
    growth = max((math.log(lower[speed] / upper[speed]) for speed in _SPEEDS), key=abs)
    count = min(max(1, math.ceil(abs(growth) / math.log1p(SPEED_STEP))), _MOST_PIECES)
    # Equal ratios of speed, so layers are thin where the rock is slow.
    cuts = np.expm1(np.linspace(0, growth, count + 1)) / math.expm1(growth) if growth else (0, 1)
    pieces = []
    for start, end in pairwise(cuts):
        above, values, below = (_between(upper, lower, f) for f in (start, (start + end) / 2, end))
        values["top"] = above["top"]
        for speed in _SPEEDS:
            first, last = above[speed], below[speed]
            if not math.isclose(first, last):
                values[speed] = (last - first) / math.log(last / first)
        pieces.append({key: round(value, 6) for key, value in values.items()})
    return pieces
