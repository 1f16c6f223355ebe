from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from fitness import evaluate
from fitness.waves.arrivals import first_arrival_s
from fitness.waves.medium import rigidity_gpa, slowest_km_s
from tests.fitness.scenes import CRUST, HALF_SPACE, small_problem

VP = [layer.vp_km_s for layer in CRUST]


def least_time_s(distance_km, legs):
    """Fermat's principle over legs of (thickness, speed)."""
    heights, speeds = np.transpose(legs)

    def time_s(runs):
        return (np.hypot(np.append(runs, distance_km - runs.sum()), heights) / speeds).sum()

    return minimize(time_s, np.zeros(len(legs) - 1), method="Powell", tol=1e-12).fun


@pytest.mark.parametrize("distance_km", [0.0, 3.0, 12.0, 25.0, 40.0, 150.0])
def test_the_first_arrival_takes_the_quickest_path(distance_km):
    direct = least_time_s(distance_km, [(2, VP[0]), (2, VP[1])])
    head = least_time_s(distance_km, [(2, VP[0]), (6, VP[1]), (0, VP[2])])
    [time_s] = first_arrival_s(CRUST, VP, 4.0, np.array([distance_km]))
    assert time_s == pytest.approx(min(direct, head), abs=1e-5)


def test_a_source_on_an_interface_is_in_the_layer_below():
    assert rigidity_gpa(CRUST, [1.9, 2.0]) == pytest.approx([2.3 * 2.4**2, 2.7 * 3.3**2])
    on, under = (first_arrival_s(CRUST, VP, z, np.array([1.0, 9.0])) for z in (2.0, 2.000001))
    assert on == pytest.approx(under, abs=1e-5)


def test_a_thin_slow_layer_counts_only_at_high_frequency():
    soil = (replace(CRUST[0], vs_km_s=0.2), replace(CRUST[1], top_km=0.01))
    assert slowest_km_s(soil, 10.0) == pytest.approx(0.2)
    assert slowest_km_s(soil, 1.0) == pytest.approx((0.01 + 0.2 * 3.3) / 0.25)


@pytest.mark.parametrize("tops_km", [[0.0], [0.0, 3.0, 20.0]])
def test_time_separation_is_the_least_gap_between_p_and_s_arrivals(tops_km):
    problem = small_problem(layers=tuple(replace(HALF_SPACE[0], top_km=z) for z in tops_km))
    onsets_s, expected = problem.fault.onsets_s(problem.ruptures[0]), []
    for place_km in problem.positions_km(problem.stations):
        slant_km = np.linalg.norm(problem.fault.subfaults.position_km - [*place_km, 0], axis=1)
        times_s = [*(onsets_s + slant_km / 6.0), *(onsets_s + slant_km / 3.5)]
        expected.append(min(abs(a - b) for i, a in enumerate(times_s) for b in times_s[:i]))
    assert evaluate(problem).time_separation_s == pytest.approx(expected, abs=1e-7)
