from dataclasses import replace

import numpy as np
import pytest

from fitness import evaluate
from fitness.motion.records import Source
from fitness.motion.synthetics import synthesize
from fitness.trials.gauss_newton import invert
from fitness.trials.verification import verify
from problems import InputError
from problems.model.problem import Errors
from tests.fitness.scenes import misfit, records_of, small_problem, with_second_rupture

PROBLEM = small_problem(1)


def synthetics_of(problem):
    source = Source(problem, problem.ruptures[0])
    return synthesize(source, problem.positions_km(problem.stations), 1.0)


@pytest.mark.parametrize(
    "errors",
    [Errors(), Errors(1.0, 1.0, 1.0, 0.01, 0.1, 0.05), Errors(1.0, 1.0, 1.0, 1.0, 0.01)],
    ids=["angles", "timing", "noise"],
)
def test_with_small_errors_the_scatter_is_as_predicted(errors):
    trials = 600
    result = verify(replace(PROBLEM, errors=errors), trials=trials, error_scale=0.005)
    for scatter in (result.independent, result.coherent):
        assert scatter.observed == pytest.approx(scatter.predicted, rel=3.5 / np.sqrt(2 * trials))
        assert (np.abs(scatter.bias) < 3.5 * scatter.predicted / np.sqrt(trials)).all()
        assert scatter.unconverged == 0


def test_large_errors_in_the_mechanism_bias_the_moments_low():
    """A linearized draw would have no bias: a turned mechanism fits the assumed one less well."""
    result = verify(PROBLEM, trials=150)
    assert -0.15 < result.independent.bias.mean() < -0.05


def test_noisy_records_are_those_of_a_really_turned_and_shifted_source():
    problem = small_problem(1, rake_deg=20.0)
    synthetics = synthetics_of(problem)
    turns_deg = np.float32([0, 0, 50])[:, None, None] * np.ones((1, 6), np.float32)
    rows = len(synthetics.samples)
    turned = [
        record.displacement_m.sum(0) for _, record in records_of(small_problem(1, rake_deg=70.0))
    ]
    now, early = (
        synthetics.observed_m(turns_deg, np.full(rows, s)) for s in (0, problem.interval_s)
    )
    assert misfit(now, np.concatenate(turned)) < 1e-4
    followed = np.flatnonzero(np.diff(synthetics.samples) == 1)
    assert misfit(early[followed], now[followed + 1]) < 1e-6


def test_the_inversion_finds_other_moments_and_onsets():
    synthetics = synthetics_of(PROBLEM)
    truth = np.random.default_rng(0).uniform([[-0.3], [0.6]], [[0.3], [1.4]], (2, 6))
    found, settled = invert(synthetics, truth[1] @ synthetics.delayed(truth[0])[0], 1e-4)
    assert settled
    assert found == pytest.approx(truth, abs=1e-5)


def test_hopeless_inversions_are_counted_and_stay_finite():
    result = verify(PROBLEM, PROBLEM.stations[:1], trials=10, error_scale=10)
    assert result.independent.unconverged > 0
    assert np.isfinite([result.independent.observed, result.coherent.observed]).all()


def test_the_seed_and_the_rupture_decide_the_result():
    problem, calls = with_second_rupture(PROBLEM), []
    evaluation = evaluate(problem)
    first = verify(problem, trials=3, progress=lambda *call: calls.append(call))
    assert (first.trials, first.rupture) == (3, evaluation.worst_rupture)
    assert calls == [(1, 3), (2, 3), (3, 3)]
    assert np.array_equal(verify(problem, trials=3).coherent.bias, first.coherent.bias)
    assert not np.array_equal(verify(problem, trials=3, seed=1).coherent.bias, first.coherent.bias)
    for rupture in (0, 1):
        chosen = verify(problem, trials=2, rupture=rupture)
        assert np.array_equal(chosen.independent.predicted, evaluation.sigma_by_rupture[rupture])
        assert np.array_equal(chosen.coherent.predicted, evaluation.coherent_by_rupture[rupture])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trials": 1}, "2 trials"),
        ({"seed": -1}, "seed"),
        ({"error_scale": 0.0}, "error scale"),
        ({"error_scale": np.nan}, "error scale"),
        ({"rupture": 1}, "rupture"),
        ({"stations": []}, "cannot resolve"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        verify(PROBLEM, **options)
