"""The figure of each search method's best score against time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from optimizer.experiments.methods import Contest
from optimizer.reports.plots.charts import plain_log_scale, tidy
from optimizer.reports.plots.sheets import WIDTH_IN, add_axes
from optimizer.reports.plots.style import BLUE, GREY, INK, ORANGE


def against_time(contests: Sequence[Contest], measure: str) -> Figure:
    figure = Figure((WIDTH_IN, 3.8))
    pitch_in = WIDTH_IN / max(len(contests), 1.4)
    for column, contest in enumerate(contests):
        axes = add_axes(figure, 0.8 + column * pitch_in, 1.05, pitch_in - 1.0, 2.4)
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
        times_s = [seconds for curve in contest.curves.values() for seconds, _ in curve]
        plain_log_scale(axes, "x", times_s)
        axes.set(xlabel="Seconds on one core", ylabel=measure, title=contest.title)
        tidy(axes)
        axes.legend(fontsize=8, ncols=2, loc="upper center", bbox_to_anchor=(0.45, -0.22))
    return figure
