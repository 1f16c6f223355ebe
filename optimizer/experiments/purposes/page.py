"""The page of the three purposes."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fitness import evaluate
from fitness.trials.rivals import at_random
from optimizer.advice.scorecard import purpose_score
from optimizer.api import optimize
from optimizer.experiments.chapter import Bench, Chapter, csv_text
from optimizer.experiments.claims import CALIBRATED, Claim, is_calibrated
from optimizer.experiments.methods import contest
from optimizer.experiments.methods_figure import against_time
from optimizer.experiments.purposes import residuals
from optimizer.goal import Goal
from problems import load_problem
from problems.model.purposes import PURPOSES

FILES: tuple[str, ...] = ("shares.csv", "warning.png")
RECORDS = {"../shaking": "https://github.com/bodlukas/ground-motion-correlation-bayes"}
NETWORKS = "nepal", "cook-strait", "hayward"
ADDED, RANDOM_LAYOUTS = 8, 5
_BALANCED = "all three"
_PLANS: dict[str, dict[str, Any]] = {
    "slip": {"criterion": "expected"},
    "warning": {"criterion": "warning"},
    "shaking": {"criterion": "shaking"},
    _BALANCED: {"weights": dict.fromkeys(PURPOSES, 1)},
}


def _shares(name: str, bench: Bench) -> Iterator[dict[str, Any]]:
    """Yield each plan's scores, and its share of the greatest gain that any plan makes."""
    problem = replace(load_problem(name), over_subfaults="rms")
    layouts = {"today": [problem.stations]}
    for plan, options in _PLANS.items():
        bench.say(f"{name}: {plan}")
        layouts[plan] = [
            optimize(problem, add=ADDED, quick=True, jobs=bench.jobs, **options).stations
        ]
    rng = np.random.default_rng(0)
    drawn = (
        at_random(problem, problem.sites, ADDED, rng, problem.stations)
        for _ in range(RANDOM_LAYOUTS)
    )
    layouts["random sites"] = [problem.stations + new for new in drawn]
    scores = {}
    for plan, own in layouts.items():
        each = (evaluate(problem, layout, jobs=bench.jobs) for layout in own)
        scores[plan] = np.array(
            [[purpose_score(one, p) for p in PURPOSES] for one in each], float
        ).mean(axis=0)
    most = scores["today"] - np.min(list(scores.values()), axis=0)
    for plan, values in scores.items():
        shares = (scores["today"] - values) / most
        yield {"network": name, "plan": plan, **dict(zip(PURPOSES, values, strict=True))} | {
            f"{purpose}_share": share for purpose, share in zip(PURPOSES, shares, strict=True)
        }


def run(bench: Bench) -> Chapter:
    rows = [row for name in NETWORKS for row in _shares(name, bench)]
    bench.say("methods for warning")
    nepal = load_problem("nepal")
    methods = contest(
        f"Nepal, {ADDED} added", nepal, Goal("add", ADDED, criterion="warning"), 10, 4, False
    )
    bench.say("real residuals")
    trials = [*residuals.trials(bench.records / "../shaking/ngawest2_residuals_T001.csv", nepal)]
    ratio = float(np.sqrt(np.concatenate([trial.squares for trial in trials]).mean()))
    gains = np.array([1 - trial.chosen_rms / trial.random_rms for trial in trials])
    half_width = 1.96 * gains.std(ddof=1) / np.sqrt(len(gains))
    gain = f"{100 * gains.mean():.1f} ± {100 * half_width:.1f} %"
    least = {
        plan: [min(row[f"{p}_share"] for p in PURPOSES) for row in rows if row["plan"] == plan]
        for plan in ("slip", _BALANCED)
    }
    claims = [
        Claim(
            "A balanced plan neglects no purpose as much as the plan for slip does",
            "",
            "Its smallest share is the larger one",
            tuple(bool(ours > theirs) for theirs, ours in zip(*least.values(), strict=True)),
            ", ".join(
                f"{100 * ours:.0f} against {100 * theirs:.0f} %"
                for theirs, ours in zip(*least.values(), strict=True)
            ),
        ),
        Claim(
            "The shaking error predicts that at withheld stations",
            "",
            CALIBRATED,
            (is_calibrated(ratio),),
            f"{ratio:.2f}",
        ),
        Claim(
            "Stations chosen by the shaking error map real shaking better than random ones",
            "",
            "The rms error is lower, with 95 % confidence",
            (bool(gains.mean() > half_width),),
            gain,
        ),
    ]
    facts = {
        "rows": rows,
        "networks": NETWORKS,
        "added": ADDED,
        "contests": [methods],
        "trials": trials,
    }
    facts |= {"ratio": ratio, "real_gain": gain, "residuals": residuals, "random": RANDOM_LAYOUTS}
    figures = {"warning.png": against_time([methods], "Alert time (s)")}
    return Chapter(
        "Slip, warning and shaking", claims, facts, figures, {"shares.csv": csv_text(rows)}
    )
