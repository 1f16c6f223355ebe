"""The figure of each search method's best score against time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from optimizer.experiments.methods import Contest
from optimizer.reports.plots.charts import tidy
from optimizer.reports.plots.sheets import WIDTH_IN, add_axes
from optimizer.reports.plots.style import BLUE, GREY, INK, ORANGE


def against_time(contests: Sequence[Contest], measure: str) -> Figure:
    figure = Figure((WIDTH_IN, 3.3))
    pitch_in = WIDTH_IN / max(len(contests), 1.4)
    for column, contest in enumerate(contests):
        axes = add_axes(figure, 0.8 + column * pitch_in, 0.55, pitch_in - 1.0, 2.4)
        for (name, curve), colour in zip(
            contest.curves.items(), (ORANGE, BLUE, GREY, INK), strict=True
        ):
            seconds, scores = np.transpose(curve)
            axes.step(
                seconds,
                scores,
                "o-" if curve[1:] else "*",
                where="post",
                c=colour,
                ms=3 if curve[1:] else 9,
                label=name,
            )
        axes.axhline(contest.lower_bound, c=INK, lw=0.6, ls=":")
        axes.set(xscale="log", xlabel="Seconds on one core", ylabel=measure, title=contest.title)
        tidy(axes)
        axes.legend(fontsize=8)
    return figure
