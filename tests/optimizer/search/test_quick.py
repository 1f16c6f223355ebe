"""A quick run looks at few sites, and no run computes a block that an earlier one did."""

from dataclasses import replace

import numpy as np
import pytest

from fitness.measures.expected import build_expected
from fitness.measures.expected.weights import Weights
from optimizer import optimize
from optimizer.search.policy import SearchPolicy
from problems.model.instruments import BUILT_IN
from tests.fitness.scenes import small_problem, stations_at

PROBLEM = replace(small_problem(3, stations=3), criterion="expected", over_subfaults="rms")


def test_a_quick_plan_is_about_as_good_and_says_which_sites_it_covers():
    grid_km = np.mgrid[-33:33:2.5, -33:33:2.5].reshape(2, -1).T
    sites = tuple(replace(s, code=f"N{n}") for n, s in enumerate(stations_at(PROBLEM, grid_km)))
    problem = replace(PROBLEM, sites=sites)
    quick, full = (optimize(problem, add=3, quick=flag, jobs=1) for flag in (True, False))
    assert 240 <= len(quick.goal.among) <= 390 < len(sites) and not full.goal.among
    assert quick.score == pytest.approx(full.score, rel=0.003)
    assert "quick run" in quick.advice.notes[0] and not quick.advice.what_if


def test_other_prices_and_stations_reuse_the_blocks_bit_for_bit(monkeypatch, tmp_path):
    stations = stations_at(PROBLEM, np.random.default_rng(0).uniform(-30, 30, (40, 2)))
    monkeypatch.setenv("STATIONOPT_CACHE", str(tmp_path / "cold"))
    cold = build_expected(PROBLEM, stations[5:][::-1])
    monkeypatch.setenv("STATIONOPT_CACHE", str(tmp_path / "warm"))
    build_expected(PROBLEM, stations[:37])
    computed, jacobians = [], Weights.jacobians

    def counting(weights, linears, instruments):
        computed.extend(instruments)
        return jacobians(weights, linears, instruments)

    monkeypatch.setattr(Weights, "jacobians", counting)
    dearer = replace(PROBLEM, instruments=tuple(replace(kind, cost=7.0) for kind in BUILT_IN))
    warm = build_expected(dearer, stations[5:][::-1])
    assert len(computed) == 3
    assert np.array_equal(warm.normal(np.arange(35)), cold.normal(np.arange(35)))


@pytest.mark.parametrize(("method", "breeds"), [("auto", False), ("genetic", True)])
def test_a_vast_search_breeds_only_when_asked(monkeypatch, method, breeds):
    vast = SearchPolicy.choose(1e5, smooth=True, composite=True)
    unsatisfied = replace(vast, gap_tolerance=None, branch_unasked=False)
    monkeypatch.setattr(SearchPolicy, "choose", lambda *_, **__: unsatisfied)
    places = stations_at(PROBLEM, np.random.default_rng(0).uniform(-30, 30, (40, 2)))
    sites = tuple(replace(s, code=f"N{n}") for n, s in enumerate(places))
    result = optimize(replace(PROBLEM, sites=sites), add=3, method=method, quick=True, jobs=1)
    assert result.stop == "stalled" and (result.generations > 0) == breeds
