"""Tabulated records and their derivatives against the method written out slowly."""

from dataclasses import replace

import numpy as np
import pytest

from fitness import evaluate
from fitness.motion.mechanism import couple_derivatives, double_couple
from problems.model.fault import Fault
from problems.model.problem import Errors
from tests.fitness import plain
from tests.fitness.scenes import CRUST, misfit, records_of, small_problem, stations_at


def two_segments():
    problem = small_problem(3)
    [first] = problem.fault.segments
    second = replace(first, latitude=35.1, top_km=3.0, dip_deg=40.0, slip_m=2.0, subfaults=(2, 1))
    return replace(problem, fault=Fault((first, second)))


def above_subfaults():
    problem = small_problem(4, top_km=0.0, dip_deg=20.0)
    places_km = problem.fault.subfaults.position_km[:, :2]
    return replace(problem, stations=stations_at(problem, places_km))


def far_away():
    problem = small_problem(5, top_km=0.0, dip_deg=30.0)
    [rupture] = problem.ruptures
    return replace(
        problem,
        interval_s=2.5,
        ruptures=(replace(rupture, rise_time_s=4.0),),
        stations=stations_at(problem, [(500, 20), (-300, 380), (-20, -250), (15, 5)]),
    )


PROBLEMS = {
    "oblique": small_problem(1),
    "southern, across 180": small_problem(2, latitude=-41.0, longitude=179.95),
    "two segments": two_segments(),
    "above shallow subfaults": above_subfaults(),
    "500 km away": far_away(),
    "layered": small_problem(6, layers=CRUST),
    "other errors": replace(small_problem(7), errors=Errors(3.0, 7.0, 15.0, 0.2, 0.05, 0.03)),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_records_derivatives_and_errors_equal_the_plain_ones(name):
    problem = PROBLEMS[name]
    slow = list(plain.records(problem))
    sizes = np.array(
        [[problem.errors.strike_deg], [problem.errors.dip_deg], [problem.errors.rake_deg]]
    )
    for (first, record), (u, rate, turned, _) in zip(records_of(problem), slow, strict=True):
        fast = record.displacement_m, record.velocity_m_s, record.angle_errors_m
        for values, expected in zip(fast, (u, rate, turned * sizes), strict=True):
            values = values.reshape(*values.shape[:-1], 3, -1)
            from_origin = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(first, 0)])
            assert misfit(from_origin.reshape(expected.shape), expected) < 0.003
    evaluation, (sigma, coherent) = evaluate(problem), plain.errors_of(problem, slow)
    assert evaluation.sigma == pytest.approx(sigma, rel=0.003)
    assert evaluation.coherent_by_rupture[0] == pytest.approx(coherent, rel=0.003)
    sensitivity = [(np.abs(u).T / problem.fault.subfaults.slip_m).sum() / 3 for u, *_ in slow]
    assert evaluation.moment_sensitivity == pytest.approx(sensitivity, rel=0.003)


def test_mechanisms_and_their_derivatives_equal_the_moment_tensors():
    for angles in np.random.default_rng(0).uniform([0, 0, -180], [360, 90, 180], (30, 3)):
        assert double_couple(*angles) == pytest.approx(plain.harmonics(*angles), abs=1e-12)
        for derivative, turn in zip(couple_derivatives(*angles), 1e-3 * np.eye(3), strict=True):
            change = plain.harmonics(*angles + turn) - plain.harmonics(*angles - turn)
            assert derivative == pytest.approx(change / np.radians(2e-3), abs=1e-7)


def test_motion_is_continuous_at_distance_zero():
    problem = small_problem(dip_deg=90.0, subfaults=(1, 1))
    places_km = [(0, 0), (1e-4, 0), (0, -1e-4)]
    above, *beside = records_of(replace(problem, stations=stations_at(problem, places_km)))
    for _, record in beside:
        assert misfit(record.displacement_m, above[1].displacement_m) < 1e-3
