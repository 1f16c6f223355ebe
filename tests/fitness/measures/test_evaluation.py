"""Properties that every layout's errors must have."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from fitness import evaluate
from problems.model.problem import Errors
from tests.fitness.scenes import (
    records_of,
    rotated,
    small_problem,
    stations_at,
    with_second_rupture,
)

seeds = pytest.mark.parametrize("seed", range(4))


@seeds
def test_adding_a_station_never_raises_sigma(seed):
    problem = small_problem(seed)
    sigmas = np.array([evaluate(problem, problem.stations[:n]).sigma for n in range(7)])
    assert (sigmas[1:] <= sigmas[:-1]).all()
    assert np.isfinite(sigmas[-1]).all()


@seeds
def test_order_does_not_matter(seed):
    problem, order = small_problem(seed), np.random.default_rng(seed).permutation(6)
    one, other = evaluate(problem), evaluate(problem, (problem.stations[i] for i in order))
    assert other.sigma == pytest.approx(one.sigma, rel=1e-9)
    assert other.coherent_max == pytest.approx(one.coherent_max, rel=1e-9)
    assert other.sigma_without == pytest.approx(one.sigma_without[order], rel=1e-9)


@seeds
def test_turning_by_right_angles_changes_nothing(seed):
    problem = small_problem(seed)
    for angle_deg in (90, 180, 270):
        turned = evaluate(rotated(problem, angle_deg))
        assert turned.sigma == pytest.approx(evaluate(problem).sigma, rel=1e-4)


@seeds
def test_any_rotation_turns_the_motion_with_it(seed):
    """Sigma itself may change: the sensors still face north and east, each with its own weight."""
    problem, angle_deg = small_problem(seed), np.random.default_rng(seed).uniform(0, 360)
    c, s = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))
    turned = records_of(rotated(problem, angle_deg))
    for (_, before), (_, after) in zip(records_of(problem), turned, strict=True):
        for name in ("displacement_m", "velocity_m_s", "angle_errors_m"):
            old, new = (
                getattr(r, name).reshape(-1, 3, len(r.jacobian) // 3) for r in (before, after)
            )
            expected = np.array([[c, -s, 0], [s, c, 0], [0, 0, 1]]) @ old
            assert np.abs(new - expected).max() < 1e-5 * np.abs(old).max()


@seeds
def test_any_rotation_changes_nothing_when_components_weigh_alike(seed):
    problem = replace(small_problem(seed), errors=Errors(0.0, 0.0, 0.0, 0.1, 0.0))
    turned = rotated(problem, np.random.default_rng(seed).uniform(0, 360))
    assert evaluate(turned).sigma == pytest.approx(evaluate(problem).sigma, rel=1e-4)


@pytest.mark.parametrize("place", [(-35.0, 20.0), (60.0, 179.98), (-15.0, -179.99)])
def test_the_place_on_earth_does_not_matter(place):
    moved = small_problem(latitude=place[0], longitude=place[1])
    assert evaluate(moved).sigma == pytest.approx(evaluate(small_problem()).sigma, rel=1e-4)


@pytest.mark.parametrize("stations", [0, 1])
def test_too_few_stations_are_not_resolvable(stations):
    problem = small_problem(subfaults=(20, 2))
    evaluation = evaluate(problem, problem.stations[:stations])
    assert not evaluation.resolvable
    assert evaluation.sigma_max == evaluation.coherent_max == np.inf
    assert evaluation.sigma.tolist() == [np.inf] * 40
    assert evaluation.sigma_without.tolist() == [np.inf] * stations
    for indicator in (evaluation.time_separation_s, evaluation.moment_sensitivity):
        assert np.isfinite(indicator).tolist() == [True] * stations


def test_a_station_that_cannot_tell_two_subfaults_apart_resolves_nothing():
    problem = small_problem(dip_deg=90.0, subfaults=(1, 1))
    twins = replace(problem, fault=replace(problem.fault, segments=problem.fault.segments * 2))
    assert evaluate(problem).resolvable
    assert evaluate(twins).sigma_max == evaluate(twins).coherent_max == np.inf


def test_the_worst_rupture_speaks_for_the_layout():
    problem = with_second_rupture(small_problem())
    both = evaluate(problem)
    alone = [evaluate(replace(problem, ruptures=(rupture,))) for rupture in problem.ruptures]
    worst = max(alone, key=lambda evaluation: evaluation.sigma_max)
    assert np.array_equal(both.sigma_by_rupture, [each.sigma for each in alone])
    assert both.worst_rupture == alone.index(worst)
    assert both.sigma_max == worst.sigma_max == both.sigma[both.worst_subfault]
    assert both.coherent_max == max(each.coherent_max for each in alone)
    assert np.array_equal(both.time_separation_s, worst.time_separation_s)
    assert np.array_equal(both.moment_sensitivity, worst.moment_sensitivity)


@pytest.mark.parametrize("count", [1, 2, 5])
def test_sigma_without_a_station_is_that_of_the_others(count):
    problem = with_second_rupture(small_problem(stations=count))
    stations = problem.stations
    expected = [evaluate(problem, stations[:i] + stations[i + 1 :]).sigma_max for i in range(count)]
    assert evaluate(problem).sigma_without == pytest.approx(expected, rel=1e-7)


def test_a_timing_error_that_grows_with_distance_costs_distant_stations_more():
    problem = small_problem()
    growing = replace(problem, errors=Errors(travel_time_fraction=0.05))
    near, far = (
        evaluate(growing, stations).sigma_max / evaluate(problem, stations).sigma_max
        for scale in (0.3, 3.0)
        for stations in [stations_at(problem, scale * problem.positions_km(problem.stations))]
    )
    assert 1 < near < far


def test_the_coherent_error_is_the_same_however_its_stations_are_grouped(tmp_path, monkeypatch):
    problem = small_problem()
    stations = stations_at(problem, np.random.default_rng(0).uniform(-20, 20, (70, 2)))
    whole = evaluate(replace(problem, stations=stations))
    parts = evaluate(replace(problem, stations=stations[::3]), stations)
    assert parts.coherent_by_rupture == pytest.approx(whole.coherent_by_rupture, rel=1e-9)
    assert (parts.moment_sensitivity == whole.moment_sensitivity).all()
    monkeypatch.setenv("STATIONOPT_CACHE", str(tmp_path))
    assert evaluate(whole.problem, jobs=2).coherent_max == whole.coherent_max


def test_sigma_as_a_second_opinion_is_the_same_whatever_the_cache_holds(tmp_path, monkeypatch):
    problem = small_problem()
    stations = stations_at(problem, np.random.default_rng(1).uniform(-20, 20, (90, 2)))
    problem, found = replace(problem, stations=stations[:20], criterion="coherent"), []
    for folder, first in (("empty", ()), ("own stations", problem.stations)):
        monkeypatch.setenv("STATIONOPT_CACHE", str(tmp_path / folder))
        evaluate(problem, first)
        found.append(evaluate(problem, stations, jobs=2).sigma)
    assert (found[0] == found[1]).all()
    assert found[0] == pytest.approx(evaluate(replace(problem, criterion="sigma"), stations).sigma)


def test_a_warm_evaluation_imports_nothing_slow():
    script = (
        "import sys, fitness; from tests.fitness.scenes import small_problem;"
        "e = fitness.evaluate(small_problem());"
        "e.coherent_max, e.sigma_without, e.time_separation_s;"
        "print(sorted({'llvmlite.binding', 'scipy', 'joblib'} & set(sys.modules)))"
    )
    assert evaluate(small_problem()).coherent_max  # fills the cache
    root = __file__.rsplit("tests", 1)[0]
    assert subprocess.check_output([sys.executable, "-c", script], cwd=root, text=True) == "[]\n"
