"""The expected error against its equations, and the properties that follow from them."""

from dataclasses import replace

import numpy as np
import pytest

from fitness import evaluate
from fitness.measures.expected import build_expected, paths, unknowns
from fitness.motion import slip_prior
from fitness.trials import earthquakes, simulation
from fitness.trials.crusts import CRUSTS
from problems.model.uncertainty import Uncertainty
from tests.fitness.measures.dense_expected import Dense
from tests.fitness.scenes import CRUST, misfit, small_problem, stations_at


def errors(problem, stations=None, **assumptions):
    problem = replace(problem, criterion="expected", uncertainty=Uncertainty(**assumptions))
    return evaluate(problem, stations).expected


def test_it_equals_the_dense_version_of_its_equations(monkeypatch, tmp_path):
    monkeypatch.setenv("STATIONOPT_CACHE", str(tmp_path))
    monkeypatch.setattr(slip_prior, "_MOST_POINTS", 24)
    problem = small_problem(1, stations=10, layers=CRUST)
    # A receiver beside an accelerometer, one on its own, and a neighbour 300 m from a station.
    first, second, third = problem.stations[:3]
    more = replace(first, instrument="gnss"), replace(second, latitude=second.latitude + 0.0027)
    problem = replace(
        problem,
        stations=(*problem.stations, *more, replace(third, longitude=20.1, instrument="gnss")),
    )
    assert errors(problem) == pytest.approx(Dense(problem, (2, 2)).errors(), rel=0.003)


@pytest.mark.parametrize("seed", range(3))
def test_a_wider_band_or_a_quieter_sensor_never_raises_it(seed):
    problem = small_problem(seed, stations=8)
    widening = [errors(problem, highest_frequency_hz=hz) for hz in (0.06, 0.125, 0.25, 0.5, 1, 2)]
    quieting = [errors(problem, noise_cm=cm) for cm in (10, 1, 0.1, 0.01)]
    for series in (widening, quieting):
        assert (np.diff(series, axis=0) <= 0).all()
        assert series[-1].mean() < 0.95 * series[0].mean()


def test_a_receiver_helps_but_shares_the_errors_of_the_accelerometer_beside_it():
    problem = small_problem(2, stations=4)
    twins = [replace(s, code=f"{s.code}b") for s in problem.stations]
    receivers = [replace(s, instrument="gnss") for s in twins]
    alone = errors(problem)
    assert errors(problem, [*problem.stations, *twins]) == pytest.approx(alone, rel=0.002)
    assert (errors(problem, [*problem.stations, *receivers]) < 0.995 * alone).all()


def test_hundreds_of_stations_are_not_trusted_more_for_want_of_modes(monkeypatch):
    problem = small_problem(1)
    crowd = stations_at(problem, np.random.default_rng(0).uniform(-25, 25, (300, 2)))
    cut = errors(problem, crowd)
    monkeypatch.setattr(unknowns, "MODES", 4 * unknowns.MODES)
    assert np.linalg.norm(cut) == pytest.approx(np.linalg.norm(errors(problem, crowd)), rel=0.05)


@pytest.fixture(scope="module")
def thrust():
    """It breaks the surface, with stations beside its trace and over its shallow part."""
    problem = small_problem(top_km=0.0, strike_deg=0.0, dip_deg=10.0, rake_deg=90.0)
    places_km = [[0.3, 2.0], [-0.3, -5.0], [1.0, 6.0], [2.5, -1.0], [5.0, 4.0], [7.0, -7.0]]
    stations = (replace(s, instrument="gnss") for s in stations_at(problem, places_km))
    return replace(problem, stations=tuple(stations))


def test_over_a_shallow_thrust_it_converges_as_the_points_get_finer(thrust, monkeypatch):
    coarse = errors(thrust)
    monkeypatch.setattr(paths, "REFINEMENT", 2)
    fine = errors(thrust)
    assert fine.tolist() != coarse.tolist()
    assert fine == pytest.approx(coarse, rel=0.06)
    assert (coarse < build_expected(thrust, ()).errors(np.arange(0))[0]).all()


def test_over_a_shallow_thrust_the_rehearsals_records_converge(thrust, monkeypatch):
    monkeypatch.setattr(simulation, "wrong_crusts", lambda layers, seed: [layers] * CRUSTS)

    def records(refinement):
        monkeypatch.setattr(earthquakes, "REFINEMENT", refinement)
        quakes = earthquakes.draw_earthquakes(thrust, 4, 0)
        return simulation.simulate(quakes, thrust.stations, np.linspace(0, 0.2, 6))

    coarse, fine, finest = map(records, (1, 2, 3))
    assert misfit(fine, finest) < misfit(coarse, finest) < 0.15
