"""The figures of the four existing arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fitness import Evaluation
from optimizer.experiments.claims import AGREEMENT_FACTOR
from optimizer.experiments.existing.study import GRIDS, TableLine
from optimizer.experiments.small_maps import (
    draw_ground,
    draw_values,
    indicators,
    map_grid,
    shared_legend,
)
from optimizer.reports.phrases import capitalized, number
from optimizer.reports.plots.charts import plain_log_scale, tidy
from optimizer.reports.plots.fault_plane import draw_colour_bar, draw_plane, sigma_scale
from optimizer.reports.plots.maps import KEPT, NEW, draw_stations, places
from optimizer.reports.plots.sheets import add_axes, side_bar
from optimizer.reports.plots.style import BLUE, GREEN, INK, ORANGE, VERMILION

_CASE_LOOKS = ((BLUE, "o"), (ORANGE, "s"), (GREEN, "^"), (VERMILION, "D"))
_GROUP_LOOKS: tuple[dict[str, Any], ...] = (
    KEPT,
    {**NEW, "marker": "s", "c": ORANGE, "s": 36},
    {**NEW, "s": 40},
)


def agreement(rows: dict[str, list[TableLine]]) -> Figure:
    figure = Figure((7.6, 5.4))
    axes = add_axes(figure, 0.8, 0.6, 4.5, 4.5)
    every = [value for case in rows.values() for row in case for value in row.ours + row.published]
    ends = np.array([min(every) / 1.4, max(every) * 1.4])
    band = ends / AGREEMENT_FACTOR, ends * AGREEMENT_FACTOR
    axes.fill_between(
        ends, *band, color="#ececec", label=f"Within a factor of {AGREEMENT_FACTOR:g}"
    )
    axes.plot(ends, ends, color=INK, linewidth=0.8, label="Equal")
    for case, (colour, marker) in zip(rows.values(), _CASE_LOOKS, strict=True):
        for grid, face in zip(GRIDS, (colour, "none"), strict=True):
            points = np.hstack([[row.published, row.ours] for row in case if row.grid == grid])
            label = f"{case[0].case.title}, {grid}"
            axes.plot(*points, marker, color=colour, markerfacecolor=face, label=label)
    for side in "xy":
        plain_log_scale(axes, side, every)
    axes.set(xlim=ends, ylim=ends, xlabel="Published sigma", ylabel="Our sigma")
    axes.legend(loc="center left", bbox_to_anchor=(1.02, 0.5))
    tidy(axes)
    return figure


def station_maps(row: TableLine) -> Figure:
    """Map the groups that make up the arrays, and the indicators of every station."""
    figure, (axes, *others) = map_grid(1, 3, 3.4, bar_in=0.5)
    whole = row.evaluations[-1]
    draw_ground(axes, row.problem, whole.stations)
    for (label, stations), look in zip(row.groups.items(), _GROUP_LOOKS, strict=True):
        draw_stations(axes, row.problem, stations, f"{label} ({len(stations)})", look)
    axes.set_title(row.case.title)
    for axes, (title, values) in zip(others, indicators(whole).items(), strict=True):
        draw_ground(axes, row.problem, whole.stations)
        side_bar(
            axes, draw_values(axes, places(row.problem, whole.stations), values, values.max()), ""
        )
        axes.set_title(title)
    shared_legend(figure)
    return figure


def _panels(modes: Sequence[TableLine]) -> dict[str, Evaluation]:
    if len(modes) > 1:
        return {row.problem.ruptures[0].name: row.evaluations[-1] for row in modes}
    return {f"{len(one.stations)} stations": one for one in modes[0].evaluations}


def sigma_planes(rows: Sequence[TableLine]) -> Figure:
    """Draw sigma on the fault for every array, in a column for each grid.

    With several ruptures, the largest array is drawn for each rupture instead.
    """
    figure = Figure((13, 7.2))
    for column, grid in enumerate(GRIDS):
        panels, left_in = _panels([row for row in rows if row.grid == grid]), 0.7 + 6.45 * column
        scale = sigma_scale(evaluation.sigma for evaluation in panels.values())
        for step, (title, evaluation) in enumerate(panels.items()):
            axes = add_axes(figure, left_in, 5.35 - 2.05 * step, 5.65, 1.45)
            problem = evaluation.problem
            draw_plane(axes, problem.fault, evaluation.sigma, scale, problem.ruptures[0])
            axes.set_title(f"{capitalized(grid)}, {title}: sigma {number(evaluation.sigma_max)}")
            axes.xaxis.label.set_visible(step == len(panels) - 1)
        draw_colour_bar(add_axes(figure, left_in + 0.9, 0.5, 3.85, 0.13), scale)
    return figure
