"""The blind trials: their rivals, their verdicts, and the whole page on a small fault."""

import csv
import io
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

from fitness.trials.recovery import Recovery
from fitness.trials.rivals import at_random
from optimizer.experiments import chapter
from optimizer.experiments.blind import page, study
from optimizer.experiments.chapter import CLAIMS, PAGE, Bench, chapter_files
from optimizer.search.pairing import distances_km
from problems import load_problem
from tests.fitness.scenes import small_problem, stations_at

NOISE = np.random.default_rng(0).standard_normal((200, 4))


def layout(name, bayesian, nonnegative=0.4, stations=4, predicted=0.3):
    """Its errors are the given ones, and in the same proportion in every trial."""
    unit = NOISE / np.sqrt((NOISE**2).mean(axis=0))
    found = (Recovery(size * unit, 0 * unit) for size in (bayesian, nonnegative))
    return study.RehearsedLayout(name, None, (), range(stations), *found, np.full(4, predicted))


def verdicts(ours, sigma, existing=None, drawn=0.5):
    random = [layout(f"Random {size}", size, size + 0.1) for size in (0.5, 0.31, 0.35)]
    searched = {"expected": ours, "sigma": sigma}
    bout = study.Bout(
        "Request", searched, [layout("drawn", drawn, 0.5)], random, existing, SimpleNamespace(), 0.0
    )
    return [claim.checks[0] for claim in page.claims([bout])]


def test_each_aim_fails_on_its_own_evidence():
    ours, sigma = layout("ours", 0.3), layout("sigma", 0.33)
    assert verdicts(ours, sigma, layout("larger", 0.2, stations=5)) == [True] * 7
    assert verdicts(ours, sigma, layout("smaller", 0.2, stations=3)) == [False] + [True] * 6
    assert verdicts(ours, layout("sigma", 0.33, 0.39)) == [True, False] + [True] * 5
    assert verdicts(layout("ours", 0.3, 0.45), sigma)[2:4] == [True, False]
    assert verdicts(ours, sigma, drawn=0.2)[4:6] == [False, True]
    assert verdicts(layout("ours", 0.3, predicted=0.22), sigma) == [True] * 6 + [False]


def test_random_layouts_keep_the_stations_and_their_distance():
    problem = replace(load_problem("parkfield-layered"), min_separation_km=7.0)
    kept, rng = problem.stations[:3], np.random.default_rng(0)
    one, other = (kept + at_random(problem, problem.sites, 16, rng, kept) for _ in range(2))
    assert one[:3] == kept and one != other and set(one[3:]) <= set(problem.sites)
    assert np.sort(distances_km(one[3:], one))[:, 1].min() >= 7.0


def test_the_page_and_table_hold_every_layout(monkeypatch):
    problem = small_problem(stations=3)
    sites = stations_at(problem, np.random.default_rng(1).uniform(-30, 30, (12, 2)))
    problem = replace(problem, sites=tuple(replace(s, code=f"C{s.code}") for s in sites))
    request = study._Request("Two added", problem.stations, 2, {"Line": problem.sites[:5]})
    monkeypatch.setattr(study, "_faults", lambda: [(problem, [request])])
    for name, value in {"TRIALS": 8, "RANDOM_LAYOUTS": 1, "GENERATIONS": 0}.items():
        monkeypatch.setattr(study, name, value)
    monkeypatch.setattr(chapter, "render", lambda figure: Image.new("RGB", (1, 1)))
    files = chapter_files("blind-trials", page.run(Bench()))
    assert files.keys() == {PAGE, CLAIMS, *page.FILES}
    rows = {r["layout"]: r for r in csv.DictReader(io.StringIO(files["blind-trials.csv"].decode()))}
    assert {name for name, row in rows.items() if row["stations"] != "5"} == {study.EXISTING}
    assert len(rows) == 8  # three searches, a drawn plan, two plain ones, a random one and today's
    best = rows[study.SEARCHES["sigma"][0]]
    assert float(best["sigma_max"]) <= float(rows["Random 1"]["sigma_max"])
    shown = files[PAGE].decode().split("| Best by sigma | 5 | ")[1].split(" | ")[0]
    assert float(shown) == pytest.approx(float(best["bayesian_max"]), abs=6e-4)
