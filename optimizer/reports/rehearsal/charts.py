"""A rehearsal in charts: the ranking, and predicted against observed errors."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fitness.trials.recovery import Statistic
from fitness.trials.rehearsal import TITLES, Rehearsal, RehearsedLayout
from optimizer.advice.proposals import EXISTING
from optimizer.reports.plots.charts import tidy
from optimizer.reports.plots.sheets import WIDTH_IN, add_axes
from optimizer.reports.plots.style import BLUE, GREEN, GREY, INK, ORANGE, VERMILION, literal

STATISTIC_TITLES: dict[Statistic, str] = {"max": "Worst subfault", "rms": "All subfaults (rms)"}
LOOKS = (BLUE, "o"), (ORANGE, "s"), (GREEN, "^"), (VERMILION, "D")
CLOSE_SHARE = 0.15  # within which a prediction counts as right

_MOST_RANKED = 30


def leading(rehearsal: Rehearsal, most: int = len(LOOKS)) -> list[RehearsedLayout]:
    """Return the best few layouts, always including the existing array wherever it ranks."""
    wanted = sorted(rehearsal.layouts, key=lambda layout: layout.name != EXISTING)[:most]
    return [layout for layout in rehearsal.layouts if layout in wanted]


def ranking(rehearsal: Rehearsal) -> Figure:
    layouts = leading(rehearsal, _MOST_RANKED)
    rows, height_in = np.arange(len(layouts)), 0.36 * len(layouts) + 0.25
    figure = Figure((WIDTH_IN + 1.2, height_in + 1.35))
    for column, (statistic, title) in enumerate(STATISTIC_TITLES.items()):
        axes = add_axes(figure, 2.1 + 3.2 * column, 0.95, 2.9, height_in)
        for (kind, label), (colour, marker), shift in zip(
            TITLES.items(), LOOKS, (-0.15, 0.15), strict=False
        ):
            found = [getattr(layout, kind) for layout in layouts]
            values, spans = np.transpose(
                [(f.value(statistic), f.half_width(statistic)) for f in found]
            )
            axes.errorbar(values, rows + shift, None, spans, marker, c=colour, ms=4.5, label=label)
        axes.axvline(rehearsal.unrecorded.value(statistic), c=GREY, ls=":", label="No records")
        axes.set_yticks(rows, ["" if column else literal(layout.name) for layout in layouts])
        axes.set(title=title, ylim=(len(rows) - 0.4, -0.6), xlabel="Error of the moment")
        axes.set_xlim(0, 1.05 * axes.get_xlim()[1])
        tidy(axes, "x")
    figure.legend(*axes.get_legend_handles_labels(), loc="lower center", ncols=3)
    return figure


def draw_equality(axes: Axes, most: float) -> None:
    """Draw the line of equality on square limits, with the band in which a prediction is right."""
    reach = np.array([0, 1.08 * most])
    band = reach * (1 - CLOSE_SHARE), reach * (1 + CLOSE_SHARE)
    axes.fill_between(reach, *band, color="#e8e8e8", label=f"Within {100 * CLOSE_SHARE:g} %")
    axes.plot(reach, reach, color=INK, linewidth=0.8)
    axes.set(xlim=reach, ylim=reach)


def predictions(rehearsal: Rehearsal) -> Figure:
    """Plot observed against expected error, with a dot for each subfault of the leading layouts."""
    figure = Figure((WIDTH_IN, 4.4))
    axes, most = add_axes(figure, 0.85, 0.6, 3.6, 3.6), 0.0
    for layout, (colour, marker) in zip(leading(rehearsal), LOOKS, strict=False):
        if layout.predicted is not None:
            label, observed = f" {literal(layout.name)}", layout.bayesian.error
            axes.plot(layout.predicted, observed, marker, c=colour, ms=4.5, label=label, zorder=3)
            most = max(most, layout.predicted.max(), observed.max())
    draw_equality(axes, most)
    axes.set(xlabel="Expected error", ylabel="Error of the Bayesian inversion")
    axes.legend(loc="center left", bbox_to_anchor=(1.02, 0.5))
    return figure
