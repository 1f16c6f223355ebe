"""The goals and their limits on the real cases, as a program and a user call for them."""

import json
import sys
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from fitness import evaluate
from optimizer import optimize
from optimizer.cli.app import main
from optimizer.runs.durations import to_seconds
from optimizer.search.pairing import distances_km
from problems import InputError, load_problem, read_stations
from problems.loading.bundled import case_folder

SOUTHERN = "C1E,C2WA,C2E,C3W"


@pytest.fixture(scope="module")
def parkfield():
    return load_problem("parkfield")


@pytest.fixture(scope="module")
def priced(parkfield):
    costs = np.random.default_rng(0).integers(10, 100, len(parkfield.sites)).tolist()
    sites = (replace(site, cost=cost) for site, cost in zip(parkfield.sites, costs, strict=True))
    return replace(parkfield, sites=tuple(sites))


def codes(stations):
    return [station.code for station in stations]


def test_the_independently_proven_optimum_is_found_and_proven():
    result = optimize(load_problem("parkfield-check"), retire=SOUTHERN, prove=True, jobs=1)
    assert codes(result.added) == ["S0001", "S0032", "S0386", "S0390"]
    assert result.sigma_max == pytest.approx(0.06085, rel=0.03)
    assert (result.stop, result.proven_optimal) == ("proven", True)
    assert result.lower_bound == result.score == pytest.approx(result.sigma_max)


def test_on_the_fine_grid_the_independent_optimum_is_a_near_tie_with_ours():
    """They differ in one site, and in sigma by less than the two implementations do (0.2 %)."""
    problem = load_problem("parkfield-check-fine")
    result = optimize(problem, retire=SOUTHERN, prove=True, jobs=1)
    listed = [s for s in problem.sites if s.code in ("S0001", "S0360", "S0421", "S0451")]
    theirs = evaluate(problem, [*result.stations[:42], *listed]).sigma_max
    assert result.proven_optimal
    assert theirs == pytest.approx(0.7881, rel=0.03)
    assert 0.999 * theirs < result.sigma_max <= theirs


@pytest.mark.parametrize(
    ("goal", "removed", "added"),
    [
        ({"move": 3}, 3, 3),
        ({"retire": "C1E, C2E"}, 2, 2),
        ({"add": 2}, 0, 2),
        ({"drop": 5}, 5, 0),
        ({"fresh": 4}, 44, 4),
        ({"target": 0.11}, 44, None),
    ],
)
def test_each_goal_keeps_its_stations_and_its_distances(parkfield, goal, removed, added):
    kept = ["FZ7", "FZ10"]  # among the first to go otherwise
    result = optimize(replace(parkfield, min_separation_km=4), **goal, keep=kept, generations=1)
    assert set(kept) <= set(codes(result.stations))
    assert len(result.removed) == removed
    assert len(result.added) == added if added is not None else result.sigma_max <= 0.11
    assert result.moves[-1].score == pytest.approx(result.sigma_max)
    for layout in (result, *result.alternatives):
        assert ((distances_km(layout.added, layout.stations) < 4).sum(axis=1) == 1).all()
        assert layout.score == pytest.approx(evaluate(parkfield, layout.stations).sigma_max)


def test_budget_and_travel_limit_the_moves(priced):
    result = optimize(priced, move=4, budget=90, max_move_km=15, prove=True, jobs=1)
    assert result.proven_optimal
    assert sum(site.cost for site in result.added) <= 90
    assert max(move.distance_km for move in result.moves) <= 15
    assert optimize(priced, move=4).score < result.score < result.sigma_before


def test_alternatives_are_more_than_a_shift_by_a_grid_cell(parkfield):
    result = optimize(parkfield, add=4)
    assert len(result.alternatives) >= 2
    for first, second in combinations((result, *result.alternatives), 2):
        apart_km = distances_km(first.added, second.added)
        assert max(apart_km.min(axis=0).max(), apart_km.min(axis=1).max()) > 4
        assert first.score <= second.score


@pytest.mark.parametrize(
    ("options", "measure"),
    [
        ({}, lambda e: e.sigma_max),
        ({"over_ruptures": "mean"}, lambda e: e.sigma_by_rupture.max(axis=1) @ [0.2, 0.3, 0.5]),
        ({"survive": 1}, lambda e: e.sigma_without.max()),
        ({"criterion": "coherent"}, lambda e: e.coherent_max),
    ],
    ids=["worst", "mean", "survive", "coherent"],
)
def test_robust_goals_equal_evaluating_every_layout(options, measure):
    tokai = load_problem("tokai")
    ruptures = (replace(r, weight=w) for r, w in zip(tokai.ruptures, (2, 3, 5), strict=True))
    sites = tokai.sites[:: len(tokai.sites) // 5]
    tokai = replace(tokai, ruptures=tuple(ruptures), stations=tokai.stations[:4], sites=sites)
    tokai = replace(tokai, min_separation_km=0)
    scores = {
        pair: measure(evaluate(tokai, tokai.stations + pair)) for pair in combinations(sites, 2)
    }
    result = optimize(tokai, add=2, jobs=1, **options)
    assert result.added == min(scores, key=scores.get)
    assert result.score == pytest.approx(min(scores.values()), rel=1e-5)
    assert (result.lower_bound is None) == ("criterion" in options)


def test_the_criterion_is_the_problems_own_unless_one_is_given(parkfield):
    problem, lines = replace(parkfield, sites=parkfield.sites[::200], criterion="expected"), []
    result = optimize(problem, add=1, jobs=1, progress=lambda text, *_: lines.append(text))
    assert result.goal.criterion == "expected"
    assert f"generation 0, best expected error {result.score:.4g}, gap 0.00 %" in lines
    assert optimize(problem, add=1, criterion="sigma").goal.criterion == "sigma"


def test_a_site_on_the_edge_brings_a_warning_and_one_inside_does_not(parkfield):
    assert "travel_time_fraction" in optimize(parkfield, add=4).warnings[0]
    assert optimize(parkfield, add=1).warnings == ()


def test_a_layout_that_lives_off_a_node_of_one_component_brings_a_warning(tmp_path):
    text = (case_folder("parkfield") / "coarse.toml").read_text()
    text = text.replace("strike = 139", "strike = 90").replace('file = "stations.csv"', "")
    (tmp_path / "east.toml").write_text(text.replace("[stations]", ""))
    warnings = optimize(load_problem(tmp_path / "east.toml"), fresh=8, generations=0).warnings
    assert "fragile" in warnings[-1]
    assert "[sites] exclude" in warnings[-1]


def test_a_fault_that_no_layout_resolves_is_said_to_be_so(parkfield):
    coarse = replace(parkfield, interval_s=8.0, sites=parkfield.sites[500:520])
    result = optimize(coarse, fresh=1)
    assert (result.sigma_max, result.proven_optimal) == (np.inf, False)
    assert "resolve" in result.warnings[0]


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({}, "give one goal"),
        ({"add": 1, "drop": 1}, "not --add and --drop"),
        ({"add": 0}, "1 or more"),
        ({"retire": "c1e"}, "did you mean C1E"),
        ({"retire": "C1E", "keep": "C1E"}, "both --retire and --keep"),
        ({"drop": 46}, "one must stay"),
        ({"drop": 45, "keep": "C1E,C2E"}, "--keep holds 2"),
        ({"fresh": 5000}, "as many candidate sites"),
        ({"add": 3, "budget": 25}, "under --budget 25: relax it"),
        ({"retire": SOUTHERN, "max_move_km": 0.1}, "under --max-move-km 0.1"),
        ({"add": 1, "max_move_km": 5}, "use --move or --retire"),
        ({"target": float("nan")}, "above 0"),
        ({"target": 1e-4}, "out of reach"),
        ({"target": 0.03, "budget": 30}, "out of reach.* under .*--budget 30"),
        ({"add": 1, "survive": 2}, "0 or 1"),
        ({"add": 1, "time": "soon"}, "such as 8h"),
        ({"add": 1, "generations": -1}, "0 or more"),
        ({"add": 1, "jobs": 0}, "1 or more"),
    ],
)
def test_a_bad_or_impossible_request_names_its_cause_and_leaves_no_run(
    priced, tmp_path, asked, cause
):
    with pytest.raises(InputError, match=cause):
        optimize(priced, **asked, out=tmp_path / "run")
    assert not list(tmp_path.iterdir())


def test_a_problem_too_large_to_compute_leaves_no_run(parkfield, tmp_path):
    with pytest.raises(InputError, match="interval_s"):
        optimize(replace(parkfield, interval_s=1e-4), add=1, out=tmp_path / "run")
    assert not list(tmp_path.iterdir())


def test_too_wide_a_separation_and_missing_costs_are_named(parkfield):
    with pytest.raises(InputError, match="min_separation_km = 60"):
        optimize(replace(parkfield, min_separation_km=60), fresh=6)
    with pytest.raises(InputError, match="cost column"):
        optimize(parkfield, add=1, budget=10)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("8h", 28800), ("90m", 5400), ("30s", 30), ("1h30m", 5400), ("1.5 H", 5400), ("0:02:05", 125)],
)
def test_durations(text, seconds):
    assert to_seconds(text) == seconds


def test_the_command_hands_over_one_layout_in_every_form(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    command = f"stationopt optimize parkfield --retire {SOUTHERN} --stationxml --json"
    monkeypatch.setattr(sys, "argv", command.split())
    with pytest.raises(SystemExit) as status:
        main()
    printed = json.loads(capsys.readouterr().out)
    (folder,) = (tmp_path / "runs").iterdir()
    assert status.value.code == 0
    assert printed == json.loads((folder / "result.json").read_text())
    assert sorted(printed["removed"]) == sorted(SOUTHERN.split(","))
    places = [(s["station"], s["latitude"], s["longitude"]) for s in printed["stations"]]
    for form in ("csv", "geojson", "kml", "xml"):
        stations = read_stations(folder / f"layout.{form}")
        assert [(s.code, s.latitude, s.longitude) for s in stations] == places
    assert {"layout.png", "report.html", "history.csv"} <= {file.name for file in folder.iterdir()}
