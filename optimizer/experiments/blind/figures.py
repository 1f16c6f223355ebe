"""The figures of the blind trials."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fitness.trials.rehearsal import TITLES
from optimizer.experiments.blind.study import EXISTING, SEARCHES, Bout
from optimizer.experiments.small_maps import draw_array, map_grid, shared_legend
from optimizer.reports.plots.charts import tidy
from optimizer.reports.plots.maps import NEW, draw_stations
from optimizer.reports.plots.sheets import add_axes
from optimizer.reports.plots.style import BLUE, GREEN, INK, ORANGE, PALE, VERMILION
from optimizer.reports.rehearsal.charts import STATISTIC_TITLES, draw_equality

_SEARCHED = dict(zip(SEARCHES, ((BLUE, "o"), (VERMILION, "D"), (ORANGE, "s")), strict=True))


def _panels(count: int, side_in: float) -> tuple[Figure, list[Axes]]:
    figure, panels = map_grid((count + 2) // 3, 3, side_in)
    for spare in panels[count:]:
        spare.remove()
    return figure, panels[:count]


def _widened(low: float, high: float) -> tuple[float, float]:
    """Widen a range to at least 10 % either side of its middle, so as not to magnify chance."""
    return min(low, 0.45 * (low + high)), max(high, 0.55 * (low + high))


def _groups(bout: Bout) -> list[tuple[str, list, dict]]:
    """List each kind of layout with its label and its style, the most important last."""
    searched = [
        (
            SEARCHES[criterion][0],
            [bout.searched[criterion]],
            {"c": colour, "marker": marker, "s": 42},
        )
        for criterion, (colour, marker) in reversed(_SEARCHED.items())
    ]
    return [
        ("Random", bout.random, {"c": PALE, "marker": "o", "s": 22}),
        ("Drawn", bout.drawn, {"c": GREEN, "marker": "^", "s": 30}),
        (EXISTING, [bout.existing] if bout.existing else [], {"c": INK, "marker": "*", "s": 70}),
        *searched,
    ]


def outcomes(bouts: Sequence[Bout]) -> Figure:
    """Plot every layout's rms error under the two inversions, in a panel for each request."""
    figure, panels = _panels(len(bouts), 3.0)
    for axes, bout in zip(panels, bouts, strict=True):
        for label, layouts, look in _groups(bout):
            errors = [[getattr(one, kind).error_rms for one in layouts] for kind in TITLES]
            axes.scatter(*errors, label=label, **look)
        axes.set_title(bout.title)
        axes.set(xlim=_widened(*axes.get_xlim()), ylim=_widened(*axes.get_ylim()))
        axes.locator_params(nbins=5)
        tidy(axes)
    for axes in panels[::3]:
        axes.set_ylabel("Non-negative inversion")
    for axes in panels[-3:]:
        axes.set_xlabel("Bayesian inversion", labelpad=1)
    shared_legend(figure)
    return figure


def predictions(bouts: Sequence[Bout]) -> Figure:
    figure = Figure((9.6, 5.2))
    for column, (statistic, title) in enumerate(STATISTIC_TITLES.items()):
        axes, most = add_axes(figure, 0.8 + 4.6 * column, 1.1, 3.8, 3.8), 0.0
        for groups in zip(*map(_groups, bouts), strict=True):
            layouts = [layout for _, group, _ in groups for layout in group]
            points = [(one.prediction(statistic), one.bayesian.value(statistic)) for one in layouts]
            label, _, look = groups[0]
            axes.scatter(*np.transpose(points), label=label, zorder=3, **look)
            most = max(most, np.max(points))
        draw_equality(axes, most)
        axes.set(title=title, xlabel="Expected error", ylabel="Error of the Bayesian inversion")
    figure.legend(*axes.get_legend_handles_labels(), loc="lower center", ncols=4)
    return figure


def layout_maps(bouts: Sequence[Bout]) -> Figure:
    """Map where the expected error and sigma put the new stations."""
    figure, panels = _panels(len(bouts), 3.2)
    for axes, bout in zip(panels, bouts, strict=True):
        layouts = {key: bout.searched[key].evaluation.stations for key in ("sigma", "expected")}
        new = {key: [s for s in layouts[key] if s not in bout.problem.stations] for key in layouts}
        kept = [station for station in layouts["sigma"] if station not in new["sigma"]]
        draw_array(axes, bout.problem, kept, [*new["sigma"], *new["expected"]], "Kept")
        for key, stations in new.items():
            look = {**NEW, "c": _SEARCHED[key][0], "marker": _SEARCHED[key][1], "s": 30}
            draw_stations(axes, bout.problem, stations, SEARCHES[key][0], look)
        axes.set_title(bout.title)
    shared_legend(figure)
    return figure
