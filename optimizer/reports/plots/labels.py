"""Labels beside points, placed so that they cover neither each other nor the points."""

from collections.abc import Sequence
from unicodedata import east_asian_width

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Annotation, Text

from optimizer.reports.plots.style import GREY
from problems.model.arrays import Floats

_FONT_PT = 8.5
_GAPS_PT = (6.0, 14.0, 24.0, 36.0, 50.0)
_ANGLES = np.radians([0, 180, 90, 270, 45, 135, 315, 225, 22, 158, 338, 202, 68, 112, 292, 248])


def overlaps(centres: Floats, half: Floats, others: Floats, other_halves: Floats) -> Floats:
    """Count the other boxes that a box at each centre touches. The shape is (centres,)."""
    return (np.abs(centres[:, None] - others) < half + other_halves).all(axis=2).sum(axis=1)


def half_size_pt(text: str, font_pt: float) -> Floats:
    """Estimate half the width and height of a label in points, without laying it out."""
    width = sum(0.52 if east_asian_width(letter) in "WF" else 0.32 for letter in text)
    return np.array([width + 0.15, 0.62]) * font_pt


def occupied_pt(axes: Axes) -> tuple[Floats, Floats]:
    """Return the centres and half sizes of boxes around the texts, lines and prominent markers."""
    axes.apply_aspect()
    for text in axes.texts:
        if isinstance(text, Annotation):  # it finds its place only when drawn
            text.get_window_extent()
    boxes = [Text.get_window_extent(text).get_points() for text in axes.texts if text.get_text()]
    markers = [np.asarray(group.get_offsets()) for group in axes.collections if group.zorder >= 6]
    points = [axes.transData.transform(group) for group in markers]
    for line in axes.lines:
        ends = line.get_transform().transform(line.get_xydata())
        points.append(np.linspace(ends[0], ends[-1], 40))
    to_pt = 72 / axes.figure.dpi
    spots_pt = np.vstack([np.empty((0, 2)), *points]) * to_pt
    corners_pt = np.reshape(boxes, (-1, 2, 2)) * to_pt
    halves_pt = [np.ptp(corners_pt, axis=1) / 2 + 1, np.full(spots_pt.shape, 4.0)]
    return np.vstack([corners_pt.mean(axis=1), spots_pt]), np.vstack(halves_pt)


def draw_labels(
    axes: Axes, places: Floats, texts: Sequence[str], colours: Sequence[str], avoid: Floats
) -> None:
    """Label the places one by one, each at the nearby position that covers the least.

    `places` and `avoid` are (points, 2) in data units. Set the limits of the Axes first.
    """
    axes.apply_aspect()
    to_pt = 72 / axes.figure.dpi
    anchors, points = (axes.transData.transform(p.reshape(-1, 2)) * to_pt for p in (places, avoid))
    low, high = axes.bbox.get_points() * to_pt
    taken, taken_halves = anchors, np.full(anchors.shape, 4.5)
    directions = np.tile(np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]), (len(_GAPS_PT), 1))
    reach = directions / np.abs(directions).max(axis=1, keepdims=True)
    gaps = np.repeat(_GAPS_PT, len(_ANGLES))
    for place, anchor, text, colour in zip(places, anchors, texts, colours, strict=True):
        half = half_size_pt(text, _FONT_PT)
        centres = anchor + directions * gaps[:, None] + reach * half
        outside = ((centres - half < low) | (centres + half > high)).any(axis=1)
        # A leader that runs over another point or label would seem to belong to it.
        leaders = anchor + np.linspace(0.3, 1, 6)[:, None, None] * directions * gaps[:, None]
        apart = np.abs(taken - anchor).max(axis=1) > 1
        crossed = sum(
            overlaps(part, np.zeros(2), taken[apart], taken_halves[apart]) for part in leaders
        )
        penalty = (
            gaps
            + 1000 * outside
            + 60 * crossed
            + 300 * overlaps(centres, half, taken, taken_halves)
            + 25 * overlaps(centres, half, points, np.array(3.0))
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
