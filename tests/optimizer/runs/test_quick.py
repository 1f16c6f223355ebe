"""Quick runs: what they leave out, what `resume` adds, and what a later run reuses."""

import json
from dataclasses import replace

import pytest

from fitness.measures.expected import building
from optimizer import optimize, resume
from optimizer.advice import levers
from optimizer.result import Interrupted
from optimizer.runs import loop
from optimizer.search import formulation, scoring
from optimizer.search.heuristics.purchases import spend
from problems import load_problem


@pytest.fixture(scope="module")
def problem():
    parkfield = load_problem("parkfield")
    fewer = replace(parkfield, stations=parkfield.stations[::8], sites=parkfield.sites[::2])
    return replace(fewer, criterion="expected", over_subfaults="rms")


@pytest.fixture
def computed(monkeypatch):
    """The number of places in each computation of blocks."""
    counts, linearize = [], building.linearize

    def counting(propagation, positions_km, *rest):
        counts.append(len(positions_km))
        linearize(propagation, positions_km, *rest)

    monkeypatch.setattr(building, "linearize", counting)
    return counts


def test_resume_adds_what_a_quick_run_left_out(problem, tmp_path):
    first = optimize(problem, add=2, quick=True, jobs=1, out=tmp_path)
    before = json.loads((tmp_path / "result.json").read_text())
    assert before["quick"] and before["sigma_max"] is None and not before["what_if"]
    assert before["sites_searched"] <= len(first.goal.among)
    assert resume(tmp_path, jobs=1).added == first.added
    after = json.loads((tmp_path / "result.json").read_text())
    assert not after["quick"] and after["sigma_max"] and after["what_if"] and after["levers"]


def test_an_interrupted_quick_run_has_replaced_no_run(problem, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(loop, "_step_until_stop", interrupt)
    with pytest.raises(Interrupted):
        optimize(problem, add=2, quick=True, jobs=1, out=tmp_path / "run")
    assert not list((tmp_path / "run").glob("replaced-run-*"))


def test_another_count_and_a_barred_site_compute_no_site_again(
    problem, computed, tmp_path, monkeypatch
):
    monkeypatch.setenv("STATIONOPT_CACHE", str(tmp_path))
    problem = replace(problem, sites=problem.sites[::10])
    first = optimize(problem, add=2, quick=True, jobs=1)
    assert sum(computed) >= len(problem.sites)
    computed.clear()
    second = optimize(problem, add=3, exclude=[first.added[0].code], quick=True, jobs=1)
    assert first.added[0] not in second.added
    assert sum(computed) <= len(problem.stations)


def test_rounding_buys_many_small_sensors_as_well_as_greedy_choice(problem):
    problem = replace(problem, sites=tuple(replace(site, cost=1) for site in problem.sites[::6]))
    goal = replace(optimize(problem, budget=1, quick=True, jobs=1).goal, budget=30)
    objective = scoring.objective(problem, formulation.numbered(problem, goal), goal)
    task = replace(formulation.outline(problem, goal), objective=replace(objective, effort=2000))
    rounded, greedy = levers._purchases(task), spend(task, task.pool[:0])
    assert len(rounded) == 30 and list(rounded) != list(greedy)
    assert task.scored(rounded).score == pytest.approx(task.scored(greedy).score, rel=0.01)
