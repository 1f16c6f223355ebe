"""Labels beside points, placed so that they cover neither each other nor the points."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from optimizer.reports.plots.style import GREY
from problems.model.arrays import Floats

_FONT_PT = 8.5
_GAPS_PT = (6.0, 14.0, 24.0, 36.0, 50.0)
_ANGLES = np.radians([0, 180, 90, 270, 45, 135, 315, 225, 22, 158, 338, 202, 68, 112, 292, 248])


def _overlaps(centres: Floats, half: Floats, others: Floats, other_halves: Floats) -> Floats:
    """(centres,): how many of the other boxes a box at each centre touches."""
    return (np.abs(centres[:, None] - others) < half + other_halves).all(axis=2).sum(axis=1)


def draw_labels(
    axes: Axes, places: Floats, texts: Sequence[str], colours: Sequence[str], avoid: Floats
) -> None:
    """`places` and `avoid` are (points, 2) in data units. Set the limits of the Axes first."""
    axes.apply_aspect()
    to_pt = 72 / axes.figure.dpi
    anchors, points = (axes.transData.transform(p.reshape(-1, 2)) * to_pt for p in (places, avoid))
    low, high = axes.bbox.get_points() * to_pt
    taken, taken_halves = anchors, np.full(anchors.shape, 4.5)
    directions = np.tile(np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]), (len(_GAPS_PT), 1))
    reach = directions / np.abs(directions).max(axis=1, keepdims=True)
    gaps = np.repeat(_GAPS_PT, len(_ANGLES))
    for place, anchor, text, colour in zip(places, anchors, texts, colours, strict=True):
        half = np.array([0.32 * len(text) + 0.15, 0.62]) * _FONT_PT
        centres = anchor + directions * gaps[:, None] + reach * half
        outside = ((centres - half < low) | (centres + half > high)).any(axis=1)
        # A leader that runs over another point or label would seem to belong to it.
        leaders = anchor + np.linspace(0.3, 1, 6)[:, None, None] * directions * gaps[:, None]
        apart = np.abs(taken - anchor).max(axis=1) > 1
        crossed = sum(
            _overlaps(part, np.zeros(2), taken[apart], taken_halves[apart]) for part in leaders
        )
        penalty = (
            gaps
            + 1000 * outside
            + 60 * crossed
            + 300 * _overlaps(centres, half, taken, taken_halves)
            + 25 * _overlaps(centres, half, points, np.array(3.0))
        )
        best = int(penalty.argmin())
        taken, taken_halves = np.vstack([taken, centres[best]]), np.vstack([taken_halves, half])
        if gaps[best] > _GAPS_PT[0]:
            near_edge = np.clip(anchor, centres[best] - half, centres[best] + half)
            leader = np.array([place, axes.transData.inverted().transform(near_edge / to_pt)])
            axes.plot(*leader.T, color=GREY, linewidth=0.5, zorder=4)
        axes.annotate(
            text,
            tuple(place),
            tuple(centres[best] - anchor),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=_FONT_PT,
            color=colour,
            bbox={"boxstyle": "square,pad=0.1", "fc": "white", "ec": "none", "alpha": 0.85},
            zorder=9,
        )
