from dataclasses import replace

import pytest

from problems import load_problem
from problems.model.problem import Layer


def test_the_moment_is_rigidity_times_area_times_slip_layer_by_layer():
    problem = load_problem("parkfield")  # 30 by 10 km and 0.6 m, in two rows, from 1 km down
    soft, hard = Layer(0, 4, 2, 2.5, 100, 100), Layer(6, 7, 4, 3, 100, 100)
    assert replace(problem, layers=(soft,)).moment_nm == pytest.approx(10e9 * 300e6 * 0.6)
    layered = replace(problem, layers=(soft, hard))
    assert layered.moment_nm == pytest.approx((10e9 + 48e9) * 150e6 * 0.6)
    assert layered.magnitude == pytest.approx(6.412, abs=1e-3)
