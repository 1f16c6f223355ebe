"""Both inversions, on records from their own models."""

from dataclasses import replace

import numpy as np
import pytest

from fitness import evaluate
from fitness.inversion import nonnegative
from fitness.inversion.bayesian import BayesianInversion
from fitness.inversion.nonnegative import NonNegativeInversion
from fitness.inversion.observations import Observations
from fitness.measures.expected.scales import repeats
from problems import load_problem
from tests.fitness.scenes import CRUST, misfit, small_problem

MOMENTS = np.array([0, 0.5, 1, 2, 1.5, 0.2])


@pytest.fixture(scope="module")
def problem():
    """Ten accelerometers, and receivers beside three of them."""
    problem = small_problem(1, stations=10, layers=CRUST)
    receivers = (replace(station, instrument="gnss") for station in problem.stations[:3])
    return replace(problem, stations=(*problem.stations, *receivers))


def observed(problem, inversion, spectra_m, usable=True):
    hz = inversion.frequencies_hz
    return Observations.recorded(problem, problem.stations, hz, spectra_m, usable)


def test_the_bayesian_one_errs_as_the_expected_error_says(problem):
    rng, trials = np.random.default_rng(0), 2000
    inversion = BayesianInversion(problem, problem.ruptures[0], problem.stations)
    linear, hz = inversion._linear, inversion.frequencies_hz

    def noise(variance_m2):
        draws = rng.standard_normal((trials, len(variance_m2), 3, 2 * len(hz))).view(complex)
        return np.where(hz > 0, draws / np.sqrt(2), draws.real) * np.sqrt(variance_m2)

    covariance = np.linalg.inv(inversion._prior.normal)
    truth = rng.multivariate_normal(np.zeros(len(covariance)), covariance, trials)
    ground = np.tensordot(truth, linear["columns_m"][:10], (1, 3))
    ground += linear["mean_m"][:10] * (1 + 0.15 * rng.standard_normal((trials, 10, 1, 1)))
    ground += noise(inversion.error_m2[:10, None] * repeats(problem))
    sensors_m2 = observed(problem, inversion, ground[:1, :1]).noise_m2
    records = ground[:, [*range(10), 0, 1, 2]] + noise(np.nan_to_num(sensors_m2, posinf=0))
    solution = inversion.solve(np.arange(13), observed(problem, inversion, records))

    errors, expected = solution.moments - 1 - truth[:, -6:], evaluate(problem).expected
    assert np.sqrt(np.mean(errors**2, axis=0)) == pytest.approx(expected, rel=0.05)
    assert np.sqrt(solution.covariance.diagonal()) == pytest.approx(expected, rel=1e-3)


def test_without_data_the_bayesian_one_gives_the_prior(problem):
    inversion = BayesianInversion(problem, problem.ruptures[0], problem.stations)
    rubbish = np.full((1, 13, 3, len(inversion.frequencies_hz)), np.nan)
    for layout in (np.arange(0), np.arange(13)):
        solution = inversion.solve(layout, observed(problem, inversion, rubbish, usable=False))
        assert solution.moments == pytest.approx(np.ones((1, 6)))
        assert solution.covariance == pytest.approx(inversion.prior_covariance)


def test_a_rescaled_inversion_is_that_of_more_slip(problem):
    more = small_problem(1, stations=10, layers=CRUST, slip_m=2.4)
    direct = BayesianInversion(more, more.ruptures[0], problem.stations)
    scaled = BayesianInversion(problem, problem.ruptures[0], problem.stations).rescaled(3)
    records = observed(problem, direct, 1.5 * direct._linear["mean_m"][None])
    found, wanted = (one.solve(np.arange(13), records).moments for one in (scaled, direct))
    assert found == pytest.approx(wanted, rel=0.01)


@pytest.fixture(scope="module")
def windows(problem):
    """The non-negative inversion, and records of slip that it can model."""
    inversion = NonNegativeInversion(problem, problem.ruptures[0], problem.stations)
    slips = np.zeros((6, 2, nonnegative.WINDOWS))
    slips[:, :, 2] = MOMENTS[:, None] / np.sqrt(2)
    return inversion, np.tensordot(slips.reshape(1, -1), inversion._design, (1, 1))


def test_the_non_negative_one_recovers_slip_despite_gaps(problem, windows, monkeypatch):
    monkeypatch.setattr(nonnegative, "SMOOTHING", 0.0)
    monkeypatch.setattr(nonnegative, "DAMPING", 1e-6)
    inversion, spectra_m = windows
    usable = np.random.default_rng(0).random(spectra_m.shape[1:]) < 0.6
    solution = inversion.solve(np.arange(1, 13), observed(problem, inversion, spectra_m, usable))
    assert solution.moments[0] == pytest.approx(MOMENTS, abs=0.02)
    assert misfit(solution.predicted_m[:, 0], spectra_m[:, 0]) < 0.02


def test_the_non_negative_one_does_not_lean_on_the_stated_slip(problem, windows):
    inversion, spectra_m = windows
    records = observed(problem, inversion, np.vstack([spectra_m, 3 * spectra_m]))
    once, thrice = inversion.solve(np.arange(13), records).moments
    assert thrice == pytest.approx(3 * once, abs=1e-3)


def test_its_band_stays_below_a_soft_cover():
    parkfield, hayward = map(load_problem, ["parkfield-layered", "hayward"])
    assert nonnegative.frequencies_hz(parkfield)[[1, -1]] == pytest.approx([0.05, 0.2], 0.1)
    assert nonnegative.frequencies_hz(hayward)[-1] < 0.55 / (4 * 2.0)


@pytest.mark.parametrize("method", [BayesianInversion, NonNegativeInversion])
def test_a_failed_station_counts_as_if_the_layout_lacked_it(problem, method):
    inversion = method(problem, problem.ruptures[0], problem.stations)
    shape = 4, 13, 3, 2 * len(inversion.frequencies_hz)
    noise_m = 0.01 * np.random.default_rng(0).standard_normal(shape).view(complex)
    records = observed(problem, inversion, noise_m)
    working = np.full((4, 13), True)
    working[1, 0] = working[2, [5, 11]] = working[3, 0] = False  # 0 and 11 have neighbours
    found = inversion.solve(np.arange(13), replace(records, working=working)).moments
    for event, flags in enumerate(working):
        wanted = inversion.solve(np.flatnonzero(flags), records).moments[event]
        assert found[event] == pytest.approx(wanted, rel=1e-3, abs=1e-4)
    assert found[1] != pytest.approx(inversion.solve(np.arange(13), records).moments[1], rel=1e-3)
