"""The expected error: how long its searches take, and how steady it is."""

import os
import tempfile
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from statistics import median
from unittest.mock import patch

from fitness import evaluate
from fitness.measures.expected import modes, unknowns
from problems import load_problem
from tests.benchmarks.commands import run
from tests.fitness.scenes import rotated


def speed():
    for command in ("parkfield-layered --add 4", "hayward --add 8"):
        usage = run("optimize", *command.split(), "--criterion=expected", cold=True)
        yield {
            "work": f"optimize {command}, empty cache",
            "s": f"{usage.seconds:.0f}",
            "search, s": f"{usage.result['search_seconds']:.1f}",
            "peak memory, MB": f"{max(usage.megabytes):,.0f}",
            "gap, %": f"{100 * usage.result['gap']:.2f}",
        }
    for case in ("parkfield-layered", "hayward"):
        seconds = median([run("evaluate", case, every_s=60).seconds for _ in range(4)][1:])
        yield {"work": f"evaluate {case}, warm", "s": f"{seconds:.1f}"}


def _expected(problem, change=None):
    with (
        tempfile.TemporaryDirectory() as cache,
        patch.dict(os.environ, STATIONOPT_CACHE=cache),
        patch.multiple(unknowns, **change) if change else nullcontext(),
    ):
        return evaluate(problem).expected_by_rupture


def steadiness():
    for case in ("parkfield-layered", "hayward", "tokai"):
        problem = load_problem(case)
        stated = _expected(problem)
        changed = {
            "interval halved": _expected(replace(problem, interval_s=problem.interval_s / 2)),
            "turned by 37°": _expected(rotated(problem, 37)),
            "another seed": _expected(problem, {"find_modes": partial(modes.find_modes, seed=1)}),
            "twice the modes": _expected(problem, {"MODES": 2 * unknowns.MODES}),
        }
        yield {"change of the worst subfault (of any), %": case} | {
            name: f"{100 * abs(new.max() / stated.max() - 1):.1f} "
            f"({100 * abs(new / stated - 1).max():.1f})"
            for name, new in changed.items()
        }
