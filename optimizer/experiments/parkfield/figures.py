"""The figures of the Parkfield relocation."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from optimizer.experiments.parkfield.placements import MANNERS
from optimizer.experiments.parkfield.study import DRAWS, Relocation, kept_stations
from optimizer.experiments.small_maps import draw_array, map_grid, shared_legend
from optimizer.reports.phrases import number
from optimizer.reports.plan import Plan
from optimizer.reports.plots.charts import tidy
from optimizer.reports.plots.layout_map import draw_layout
from optimizer.reports.plots.maps import NEW, RETIRED, draw_legend, draw_stations, places
from optimizer.reports.plots.sheets import add_axes
from optimizer.reports.plots.style import BLUE, GREY, INK, ORANGE, PALE

_ON_WHITE: dict[str, Any] = {"va": "center", "bbox": {"fc": "white", "ec": "none", "pad": 0.6}}
_MEASURES = (("Sigma", BLUE, "o", -1), ("Coherent error", ORANGE, "D", 1))  # above, below
_GROUPS = {
    f"As in Iida et al. (1990): median and middle 90 % of {DRAWS} draws": [m.name for m in MANNERS],
    "Found by stationopt": ["optimum", "any-four", "robust"],
    "Built later": ["usgs"],
}


def _draw_row(axes: Axes, row: float, study: Relocation, name: str) -> None:
    drawn = {s.manner.name: (s.ratios, s.coherent_ratios) for s in study.spreads}
    for measure, (label, colour, marker, side) in enumerate(_MEASURES):
        values = drawn[name][measure] if name in drawn else study.ratios(name)[[measure]]
        low, middle, high = np.percentile(values, [5, 50, 95])
        height = row + 0.09 * side
        axes.plot([low, high], [height, height], color=colour, linewidth=2, alpha=0.55)
        axes.plot(middle, height, marker, color=colour, label=label)
        axes.text(middle, row + 0.33 * side, f"{middle:.2f}", size=8.5, ha="center", **_ON_WHITE)


def _draw_ratios(axes: Axes, study: Relocation) -> None:
    row, titles = 0.0, {}
    for heading, names in _GROUPS.items():
        axes.axhline(row, color=PALE, linewidth=0.8)
        axes.text(0.01, row, heading, color=GREY, size=9, **_ON_WHITE)
        for step, name in enumerate(names):
            _draw_row(axes, row + step + 0.65, study, name)
            titles[row + step + 0.65] = study.layouts[name].title
        row += len(names) + 0.3
    axes.axvline(1, color=INK, linewidth=0.9, zorder=1.5)
    axes.set_yticks(list(titles), titles.values())
    axes.tick_params(axis="y", length=0)
    axes.set_ylim(row - 0.1, -0.2)
    axes.set_xlim(left=0)
    axes.set_xlabel("Error, with the existing array at 1 (lower is better)")
    markers = axes.get_legend_handles_labels()[0][: len(_MEASURES)]
    axes.legend(handles=markers, loc="upper center", bbox_to_anchor=(0.5, -0.09), ncols=2)
    tidy(axes, "x")


def headline(study: Relocation) -> Figure:
    figure = Figure((12.6, 6.5))
    best = study.layouts["optimum"].search
    assert best is not None
    axes = add_axes(figure, 0.7, 0.85, 5.4, 5.25)
    draw_layout(axes, Plan(study.problem, best.stations, best.pairs))
    draw_legend(axes)
    change = f"{number(best.sigma_before)} to {number(best.sigma_max)}"
    axes.set_title(f"Parkfield: moving four stations takes sigma from {change}")
    axes = add_axes(figure, 7.95, 0.85, 4.45, 5.25)
    _draw_ratios(axes, study)
    axes.set_title("What each choice gains")
    return figure


def placement_maps(study: Relocation) -> Figure:
    """Map each manner's typical placement on top of all its draws, and the robust layout."""
    problem, kept = study.problem, kept_stations(study.problem)
    retired = [station for station in problem.stations if station not in kept]
    clouds = {s.manner.name: [new for four in s.placements for new in four] for s in study.spreads}
    layouts = [study.layouts[name] for name in (*clouds, "robust")]
    new = {one.name: [s for s in one.evaluation.stations if s not in kept] for one in layouts}
    view = [*problem.stations, *(s for group in (*clouds.values(), *new.values()) for s in group)]
    figure, panels = map_grid(2, 2, 4.0)
    for axes, layout in zip(panels, layouts, strict=True):
        draw_array(axes, problem, kept, view, "Kept")
        if layout.name in clouds:
            x, y = places(problem, clouds[layout.name]).T
            axes.scatter(x, y, s=5, c=PALE, linewidths=0, label="All draws", zorder=1)
        draw_stations(axes, problem, retired, "Retired", RETIRED)
        draw_stations(axes, problem, new[layout.name], "New", NEW)
        axes.set_title(f"{layout.title}: sigma {number(layout.evaluation.sigma_max)}")
    shared_legend(figure)
    return figure
