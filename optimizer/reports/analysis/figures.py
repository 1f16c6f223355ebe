"""Layouts and markers that the figures of the analyses share."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from fitness.analysis import wave_types
from optimizer.reports.plots.charts import tidy
from optimizer.reports.plots.sheets import WIDTH_IN
from optimizer.reports.plots.style import BLUE, GREEN, INK, ORANGE, PALE, VERMILION

TIME_LABEL = "Seconds after the first sample"

_LOOKS = {
    wave_types.LOVE: (BLUE, "o"),
    wave_types.LOVE_OR_SH: (BLUE, "o"),
    wave_types.SH: (BLUE, "v"),
    wave_types.RAYLEIGH: (VERMILION, "s"),
    wave_types.P_OR_SV: (GREEN, "^"),
    wave_types.MIXED: (ORANGE, "D"),
    "coherent": (INK, "o"),
}


def stacked_sheet(labels: Sequence[str], height_in: float) -> tuple[Figure, list[Axes]]:
    """Make a figure of stacked panels that share an x axis, with room for a title and a legend."""
    figure = Figure((WIDTH_IN, height_in))
    margins = {
        "left": 0.125,
        "right": 0.97,
        "bottom": 0.85 / height_in,
        "top": 1 - 0.35 / height_in,
    }
    grid = figure.subplots(len(labels), sharex=True, squeeze=False, gridspec_kw=margins)
    for axes, label in zip(grid[:, 0], labels, strict=True):
        tidy(axes)
        axes.set_ylabel(label)
    return figure, list(grid[:, 0])


def legend_below(figure: Figure, axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    figure.legend(
        handles, labels, loc="lower center", ncols=10, columnspacing=1.2, handletextpad=0.4
    )


def draw_by_type(
    axes: Axes, x: ArrayLike, y: ArrayLike, types: ArrayLike, size: float = 3.5
) -> None:
    """Plot the points with one marker for each type of wave, and a pale dot for the others."""
    for name in np.unique(np.asarray(types)).tolist():
        colour, marker = _LOOKS.get(name, (PALE, "."))
        chosen = np.asarray(types) == name
        points = np.asarray(x)[chosen], np.asarray(y)[chosen]
        axes.plot(*points, marker, color=colour, label=name, ms=size)
