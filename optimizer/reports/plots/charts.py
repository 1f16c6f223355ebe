"""Charts of a search: how it converged, and what each move and each further station gains."""

import math
from collections.abc import Sequence
from itertools import cycle, dropwhile
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from optimizer.advice.worth import planned_count
from optimizer.reports.phrases import (
    NOT_RESOLVABLE,
    capitalized,
    done_to_stations,
    number,
    percent,
    score_name,
)
from optimizer.reports.plots.style import BLUE, GREEN, GREY, ORANGE, PALE, VERMILION, literal
from optimizer.result import Milestone, Result


def tidy(axes: Axes, grid: Literal["x", "y", "both"] = "y") -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(True, axis=grid, color="#e6e6e6")
    axes.set_axisbelow(True)


def plain_log_scale(axes: Axes, side: str, values: Sequence[float]) -> None:
    """Make an axis logarithmic, and label it with ordinary numbers."""
    (axes.set_xscale if side == "x" else axes.set_yscale)("log")
    axis = axes.xaxis if side == "x" else axes.yaxis
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if max(values) < 300 * min(values) else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(NullLocator())


def draw_nothing(axes: Axes, reason: str) -> None:
    axes.set_axis_off()
    axes.text(0.5, 0.5, reason, ha="center", color=GREY, transform=axes.transAxes)


def draw_convergence(axes: Axes, result: Result) -> None:
    """Plot the best score and the lower bound against search time. The optimum lies between."""
    target = result.goal.target_sigma
    end_s = max([result.search_seconds, *(milestone.seconds for milestone in result.history)])

    def first_guess(milestone: Milestone) -> bool:
        """Tell whether a milestone is a poor start, which would flatten the rest of the chart."""
        poor = target is None and milestone.score > 1.5 * result.score
        return not milestone.lower_bound or (poor and milestone.seconds < 0.01 * end_s)

    history = list(dropwhile(first_guess, result.history)) or list(result.history)
    standings = [(m.seconds, m.score, m.stations, m.lower_bound) for m in history]
    standings.append((end_s, result.score, len(result.added), result.lower_bound))
    seconds, scores, counts, bounds = np.array(standings, float).T
    best = scores if target is None else np.where(scores <= target, counts, np.nan)
    best, bounds = (np.where(np.isfinite(line), line, np.nan) for line in (best, bounds))
    bounds[bounds <= 0] = np.nan
    if np.isnan(best).all():
        draw_nothing(axes, "The search found no layout that meets the goal")
        return
    unit, unit_s = ("s", 1) if end_s < 600 else ("min", 60) if end_s < 36000 else ("h", 3600)
    times = seconds / unit_s
    for line, label, colour, look in (
        (best, "Best layout", BLUE, "o-"),
        (bounds, "Lower bound", ORANGE, "s--"),
    ):
        if np.isfinite(line[-1]):
            label += f": {number(line[-1], 4 if target is None else 1)}"
        if not np.isnan(line).all():
            changes = [True, *(line[1:] != line[:-1])]
            axes.step(
                times, line, look, where="post", color=colour, ms=4, markevery=changes, label=label
            )
    axes.fill_between(times, bounds, best, step="post", color=ORANGE, alpha=0.12, linewidth=0)
    if end_s > 10 and 0 < 50 * times[0] < times[-1]:  # a long search does most of its work early
        plain_log_scale(axes, "x", times.tolist())
    else:
        axes.set_xlim(left=0)
    drawn = [value for value in (*best, *bounds) if value > 0]
    if target is not None:
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    elif max(drawn) > 10 * min(drawn):
        plain_log_scale(axes, "y", drawn)
    axes.set_xlabel(f"Search time ({unit})")
    name = score_name(result.goal, result.problem) if target is None else "new stations needed"
    axes.set_ylabel(_wrapped(name))
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0.2)
    tidy(axes)


def _wrapped(name: str) -> str:
    return capitalized(name).replace(" after", "\nafter")


def draw_gains(axes: Axes, result: Result) -> None:
    """Plot the score before any move and after each, numbered as in the table of moves."""
    start = math.inf if result.from_nothing else result.score_before
    scores = [start, *(move.score for move in result.moves)]
    steps = [step for step, score in enumerate(scores) if math.isfinite(score)]
    if not steps:
        draw_nothing(axes, capitalized(NOT_RESOLVABLE))
        return
    heights = [scores[step] for step in steps]
    if len(steps) > 40:
        axes.plot(steps, heights, color=BLUE)
    else:
        bars = axes.bar(steps, heights, 0.7, color=[BLUE if step else PALE for step in steps])
        if len(scores) <= 13:
            axes.bar_label(bars, [number(h) for h in heights], fontsize=8, padding=2)
    if max(heights) > 20 * min(heights):
        plain_log_scale(axes, "y", heights)
        axes.set_ylim(min(heights) / 2, max(heights) * 2)
    else:
        axes.set_ylim(0, 1.13 * max(heights))
    first = int(result.from_nothing)
    axes.set_xlim(first - 0.6, len(scores) - 0.4)
    axes.xaxis.set_major_locator(MaxNLocator(20, integer=True, min_n_ticks=1))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:g}" if x else "Now"))
    unresolved = "; no bar: not resolvable" if len(steps) < len(scores) - first else ""
    axes.set_xlabel(f"Changes made{unresolved}")
    axes.set_ylabel(_wrapped(score_name(result.goal, result.problem)))
    tidy(axes)


def draw_worth(axes: Axes, result: Result) -> None:
    """Plot the best gain against the number of stations, or the best score for a fresh layout."""
    points = [point for point in result.advice.worth if math.isfinite(point.score)]
    counts, values = [point.count for point in points], [point.score for point in points]
    name, texts = score_name(result.goal, result.problem), [number(value) for value in values]
    if result.from_nothing or math.isinf(result.score_before):
        axes.set_ylabel(_wrapped(name))
        if max(values) > 5 * min(values):
            plain_log_scale(axes, "y", values)
    else:
        verb, sign = ("Rise", -1) if result.goal.kind == "drop" else ("Fall", 1)
        shares = [0.0, *(sign * (1 - value / result.score_before) for value in values)]
        counts, values = [0, *counts], [100 * share for share in shares]
        texts = ["", *map(percent, shares[1:])]
        axes.set_ylabel(_wrapped(f"{verb} in {name} (%)"))
    axes.plot(counts, values, "o-", color=GREY, ms=4.5, label="Best found")
    plan = counts.index(planned_count(result))
    axes.plot(counts[plan], values[plan], "o", color=BLUE, ms=10, label="This plan")
    for text, place in zip(texts, zip(counts, values, strict=True), strict=True):
        axes.annotate(text, place, (0, 8), textcoords="offset points", ha="center", fontsize=8)
    axes.margins(y=0.15)
    axes.xaxis.set_major_locator(MaxNLocator(14, integer=True, min_n_ticks=1))
    axes.set_xlabel(f"Stations {done_to_stations(result.goal)}")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0.2)
    tidy(axes)


def draw_front(axes: Axes, result: Result) -> None:
    """Plot the best score against the budget, beside that of each kind of instrument alone."""
    front, start = result.advice.front, result.score_before
    money = [0.0, *(point.budget for point in front)]
    looks = cycle([(ORANGE, "s--"), (GREEN, "^--"), (VERMILION, "v--"), (GREY, "x--")])
    for kind, (colour, look) in zip(front[0].alone, looks, strict=False):
        scores = [start, *(point.alone[kind] for point in front)]
        axes.plot(money, scores, look, c=colour, ms=4, lw=1, label=f" {literal(kind, 14)} alone")
    axes.plot(money, [start, *(point.score for point in front)], "o-", c=BLUE, ms=4, label="Best")
    axes.plot([result.goal.budget or 0], [result.score], "o", c=BLUE, ms=10, label="This plan")
    axes.set(xlabel="Budget", ylabel=_wrapped(score_name(result.goal, result.problem)))
    axes.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=5,
        borderaxespad=0.2,
        columnspacing=1,
        handletextpad=0.3,
    )
    tidy(axes)
