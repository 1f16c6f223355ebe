"""The page of the synthetic sub-events at Parkfield."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from optimizer.api import optimize
from optimizer.experiments.chapter import Bench, Chapter, csv_text
from optimizer.experiments.claims import Claim
from optimizer.experiments.subevents import study
from optimizer.experiments.subevents.study import CONDITIONS, FOUND_KM, Trial
from optimizer.reports.analysis.figures import legend_below, stacked_sheet
from optimizer.reports.documents import Json
from optimizer.reports.plots.style import BLUE, GREY, PALE
from problems import load_problem

FILES: tuple[str, ...] = ("parkfield-subevents.csv", "errors.png")

MOVED = 4

_TODAY, _RECOMMENDED = "Today's", "Recommended"
_GENERATIONS = 50
_SHOWN_KM = 4.0  # larger errors are drawn here

Groups = Mapping[tuple[str, str], Sequence[Trial]]  # by condition and layout


def _summary(trials: Sequence[Trial]) -> Json:
    errors_km = np.concatenate([trial.errors_km for trial in trials])
    return {
        "found": sum(trial.found for trial in trials),
        "false": sum(trial.false for trial in trials),
        "median_km": float(np.median(errors_km)),
    }


def _gain(groups: Groups, condition: str) -> list[float]:
    """Return the gain over today's array in found less false sub-events.

    The ends of its 95 % bootstrap interval follow it.
    """
    today, then = (
        np.array([trial.found - trial.false for trial in groups[condition, name]])
        for name in (_TODAY, _RECOMMENDED)
    )
    sums = np.random.default_rng(0).choice(then - today, (2000, len(today))).sum(axis=1)
    return [float((then - today).sum()), *np.percentile(sums, [2.5, 97.5]).tolist()]


def _errors_figure(groups: Groups) -> Figure:
    figure, panels = stacked_sheet(["Error, km"] * len(CONDITIONS), 4.8)
    looks: dict[str, dict[str, Any]] = {
        _TODAY: {"color": GREY, "mfc": "none", "ms": 6},
        _RECOMMENDED: {"color": BLUE, "ms": 3},
    }
    titles = "Exact times and speed", "Wrong times and speed"
    for axes, condition, title in zip(panels, CONDITIONS, titles, strict=True):
        for name, look in looks.items():
            true_km, errors_km = np.hstack(
                [(t.true_km, t.errors_km) for t in groups[condition, name]]
            )
            axes.plot(true_km, errors_km.clip(max=_SHOWN_KM), "o", label=name, **look)
        axes.axhspan(FOUND_KM, 1.1 * _SHOWN_KM, color=PALE, alpha=0.3, linewidth=0)
        axes.set(title=title, ylim=(-0.2, 1.1 * _SHOWN_KM))
    panels[-1].set_xlabel("The true place, km southeast of the hypocentre")
    legend_below(figure, panels[0])
    return figure


def _claims(sums: Mapping[tuple[str, str], Json], gain: Sequence[float]) -> list[Claim]:
    shares = [one["found"] / (study.DRAWS * study.EVENTS) for one in sums.values()]
    return [
        Claim(
            "Distinct phases locate synthetic sub-events at Parkfield",
            "",
            f"Both arrays find 80 % within {FOUND_KM:g} km, with exact and with wrong times",
            tuple(share >= 0.8 for share in shares),
            ", ".join(f"{100 * share:.0f} %" for share in shares),
        ),
        Claim(
            "The recommended Parkfield array locates sub-events better than today's",
            "",
            "With wrong times, found less false ones rises, at both ends of its 95 % interval",
            (gain[1] > 0, gain[2] > 0),
            "{:+.0f} ({:+.0f} to {:+.0f})".format(*gain),
            bracketed=True,
        ),
    ]


def run(bench: Bench) -> Chapter:
    problem = load_problem("parkfield")
    bench.say("searching for the recommended array")
    best = optimize(problem, move=MOVED, generations=_GENERATIONS, jobs=bench.jobs)
    layouts = {_TODAY: problem.stations, _RECOMMENDED: best.stations}
    trials = list(study.trials(problem, layouts, bench))
    groups: dict[tuple[str, str], list[Trial]] = {}
    for trial in trials:
        groups.setdefault((trial.condition, trial.layout), []).append(trial)
    sums, gain = {key: _summary(group) for key, group in groups.items()}, _gain(groups, "wrong")
    rows = (
        {"draw": t.draw, "condition": t.condition, "layout": t.layout}
        | {"true_km": true_km, "error_km": error_km, "false_in_draw": t.false}
        for t in trials
        for true_km, error_km in zip(t.true_km.tolist(), t.errors_km.tolist(), strict=True)
    )
    return Chapter(
        "Parkfield: locating synthetic sub-events",
        _claims(sums, gain),
        {"sums": sums, "study": study, "moved": MOVED, "problem": problem},
        {"errors.png": _errors_figure(groups)},
        {"parkfield-subevents.csv": csv_text(rows)},
    )
