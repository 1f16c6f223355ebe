"""The figures of the array shapes. These faults stand nowhere, so their maps are in kilometres."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fitness import Evaluation
from optimizer.experiments.geometries.hand_arrays import SHAPES
from optimizer.experiments.geometries.study import Contest, Shapes, Trio
from optimizer.experiments.plan_view import half_extent_km, plan_km
from optimizer.experiments.small_maps import draw_values, indicators, map_grid, shared_legend
from optimizer.reports.phrases import number
from optimizer.reports.plots.maps import HYPOCENTER, KEPT, NEW
from optimizer.reports.plots.sheets import side_bar
from optimizer.reports.plots.style import GREY, INK
from problems import Problem
from problems.model.arrays import Floats


def _draw_plan(axes: Axes, problem: Problem, reach_km: float) -> None:
    """Draw the fault from above, dipping to the bottom of the page."""
    along, across = half_extent_km(problem.fault)
    x, y = [-along, along, along, -along], [-across, -across, across, across]
    axes.fill(x, y, facecolor=(0, 0, 0, 0.07), edgecolor=INK, linewidth=0.7)
    axes.plot(x[:2], y[:2], color=INK, linewidth=2.2, label="Fault (top edge)")
    plane = problem.fault.segments[0]
    shares = np.divide(problem.ruptures[0].hypocenter_km, (plane.length_km, plane.width_km))
    axes.scatter(*(2 * shares - 1) * (along, across), label="Hypocentre", zorder=4, **HYPOCENTER)
    axes.set(xlim=(-reach_km, reach_km), ylim=(reach_km, -reach_km))
    axes.locator_params(nbins=4)


def _places_km(evaluation: Evaluation) -> Floats:
    return plan_km(evaluation.problem, evaluation.stations)


def _name_axes(panels: list[Axes], columns: int) -> None:
    for axes in panels[::columns]:
        axes.set_ylabel("Across strike (km)")
    for axes in panels[-columns:]:
        axes.set_xlabel("Along strike (km)", labelpad=1)


def indicator_maps(trio: Trio) -> Figure:
    """Map the indicators: a column for each shape, and a row with one colour scale for each."""
    figure, panels = map_grid(2, len(trio.arrays), 2.9, bar_in=0.5)
    values = {shape: indicators(evaluation) for shape, evaluation in trio.arrays.items()}
    free = iter(panels)
    for title in next(iter(values.values())):
        most = max(both[title].max() for both in values.values())
        for shape, evaluation in trio.arrays.items():
            axes = next(free)
            _draw_plan(axes, evaluation.problem, 1.15 * trio.radius_km)
            dots = draw_values(axes, _places_km(evaluation), values[shape][title], most)
            axes.set_title(f"{shape}: {title.partition(' (')[0].lower()}")
        side_bar(axes, dots, title)
    _name_axes(panels, len(trio.arrays))
    shared_legend(figure)
    return figure


def _draw_contest(panels: list[Axes], contest: Contest) -> None:
    problem, layouts = contest.found.problem, {shape: contest.best(shape) for shape in SHAPES}
    sites_km = plan_km(problem, problem.sites)
    (left, top), (right, bottom) = sites_km.min(axis=0), sites_km.max(axis=0)
    reach_km = 1.1 * np.abs(sites_km).max()
    for axes, (name, layout) in zip(
        panels, (layouts | {"Search": contest.found.after}).items(), strict=True
    ):
        _draw_plan(axes, problem, reach_km)
        if contest.coast_km is not None:
            axes.axhspan(contest.coast_km, reach_km, color="#ebe3cd", label="Land", zorder=0)
        look, label = (KEPT, "Placed by rule") if name in layouts else (NEW, "Placed by the search")
        options: dict[str, Any] = {**look, "s": 30, "label": label, "zorder": 5}
        axes.scatter(*_places_km(layout).T, **options)
        weight = "bold" if name == contest.ranking[0] else "normal"
        axes.set_title(f"{name}: {number(layout.sigma_max)}", weight=weight)
    x, y = [left, right, right, left, left], [top, top, bottom, bottom, top]
    panels[-1].plot(x, y, "--", color=GREY, linewidth=0.7, label="Edge of the search")


def contest_maps(study: Shapes) -> Figure:
    """Map every shape at its best size and then the search's layout, in a row for each fault."""
    columns = len(SHAPES) + 1
    figure, panels = map_grid(len(study.contests), columns, 1.9)
    _name_axes(panels, columns)
    for row, contest in enumerate(study.contests.values()):
        _draw_contest(panels[row * columns : (row + 1) * columns], contest)
        panels[row * columns].set_ylabel(f"{contest.title}\nAcross strike (km)", labelpad=2)
    shared_legend(figure)
    return figure
