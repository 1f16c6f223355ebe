"""The page of outages."""

from dataclasses import replace
from typing import Any

from fitness import evaluate
from optimizer.api import optimize
from optimizer.experiments.chapter import Bench, Chapter, csv_text
from optimizer.experiments.claims import Claim
from problems import load_problem
from problems.model.operations import Outages
from problems.model.problem import Criterion

FILES: tuple[str, ...] = ("outages.csv",)
ADDED = 8
PLANNED = Outages(station=0.1, neighbours=0.1, neighbours_km=50)
SEVERE = Outages(station=0.2, neighbours=0.3, neighbours_km=50)
_MEASURES: dict[Criterion, str] = {"expected": "expected_rms", "shaking": "shaking_error"}


def _row(criterion: Criterion, resilient: bool, bench: Bench) -> dict[str, Any]:
    problem = replace(load_problem("nepal"), outages=PLANNED)
    bench.say(f"{criterion}, {'resilient' if resilient else 'plain'}")
    plan = optimize(
        problem, add=ADDED, criterion=criterion, resilient=resilient, quick=True, jobs=bench.jobs
    )
    key = _MEASURES[criterion]
    row = {
        "measure": key,
        "plan": "resilient" if resilient else "plain",
        "intact": getattr(plan, key),
    }
    for name, outages in (("planned", PLANNED), ("severe", SEVERE)):
        risk = evaluate(replace(problem, outages=outages), plan.stations, jobs=bench.jobs).outages
        assert risk
        row |= {f"{name}_mean": risk.mean[key], f"{name}_bad_case": risk.bad_case[key]}
    return row


def run(bench: Bench) -> Chapter:
    pairs = [(_row(name, False, bench), _row(name, True, bench)) for name in _MEASURES]
    savings = [1 - resilient["planned_mean"] / plain["planned_mean"] for plain, resilient in pairs]
    claim = Claim(
        "A resilient plan does better in outages that its search never saw",
        "",
        "Its mean error is lower than the plain plan's",
        tuple(saving > 0 for saving in savings),
        ", ".join(f"{100 * saving:.1f} %" for saving in savings),
    )
    facts = {"pairs": pairs, "added": ADDED, "planned": PLANNED, "severe": SEVERE}
    table = csv_text(row for pair in pairs for row in pair)
    return Chapter("Planning for outages", [claim], facts, {}, {"outages.csv": table})
