"""The trials' truth: its fields, earthquakes, crusts and records."""

from dataclasses import replace

import numpy as np
import pytest

from fitness.trials import crusts, simulation, sites
from fitness.trials.earthquakes import draw_earthquakes
from fitness.trials.fields import von_karman
from fitness.trials.simulation import simulate
from problems.model.fault import Fault
from problems.model.instruments import Instrument
from problems.model.uncertainty import Uncertainty
from tests.fitness.scenes import CRUST, HALF_SPACE, misfit, small_problem, with_second_rupture

HZ = np.array([0.06, 0.12, 0.18])


def test_fields_have_the_stated_correlation_along_each_axis():
    fields = von_karman(np.random.default_rng(0), 4000, np.diag([1 / 8, 1 / 2, 1]), 0.5, 16)
    values = fields.at(np.array([[0, 0, 0], [8, 0, 0], [0, 4, 0.0]]))
    assert values[:, 0] @ values / len(values) == pytest.approx(np.exp([0, -1, -2]), abs=0.06)


def test_the_mean_along_a_line_is_that_of_its_points():
    fields = von_karman(np.random.default_rng(0), 3, np.eye(3) / 5, 0.75, 16)
    start, end = np.array([1.0, 2, 0]), np.array([20.0, -7, 4])
    points = start + np.outer(np.arange(0.5, 2000) / 2000, end - start)
    expected = np.column_stack([fields.at(points).mean(axis=1), fields.at(start)[:, 0]])
    assert fields.mean_along(start, np.array([end, start])) == pytest.approx(expected, abs=1e-3)


def test_slip_is_rough_about_the_mean_pattern_of_each_segment():
    problem = small_problem()
    first = problem.fault.segments[0]
    fault = Fault((first, replace(first, latitude=35.15, subfaults=(1, 1))))
    patterns = ((0.5, 1.0, 2.0), (0.0, 1.0, 1.5)), ((0.7,),)
    problem = replace(problem, fault=fault, uncertainty=Uncertainty(slip_patterns=patterns))
    moments = draw_earthquakes(problem, 1000, 0).moments
    assert moments.mean(axis=0) == pytest.approx([0.5, 1, 2, 0, 1, 1.5, 0.7], rel=0.08)
    assert moments.min() >= 0 and 0.7 < moments[:, 1].std() < 1.0


def test_ruptures_take_turns_by_weight_and_more_trials_begin_alike():
    problem = with_second_rupture(small_problem())
    one, two = problem.ruptures
    problem = replace(problem, ruptures=(replace(one, weight=3.0), two))
    few, many = (draw_earthquakes(problem, trials, 5) for trials in (8, 40))
    assert np.bincount(many.rupture) == pytest.approx([30, 10], abs=1)
    assert (few.slip == many.slip[:8]).all()
    for trial in (many.rupture.argmin(), many.rupture.argmax()):
        first_km = many.mesh.position_km[many.onset_s[trial].argmin()]
        start_km = problem.fault.hypocenter_km(problem.ruptures[many.rupture[trial]])
        assert np.linalg.norm(first_km - start_km) < 1.5


@pytest.mark.parametrize("layers", [HALF_SPACE, CRUST])
def test_wrong_crusts_err_most_at_the_surface_and_agree_on_average(layers):
    wrong = crusts.wrong_crusts(layers, 3)
    errors = np.log([[one[at].vs_km_s / layers[at].vs_km_s for at in (0, -1)] for one in wrong])
    assert errors.mean(axis=0) == pytest.approx([0, 0], abs=1e-12)
    assert errors.std(axis=0) == pytest.approx([0.04 + 0.11 * np.exp(-0.5), 0.04])
    assert all((np.diff([layer.top_km for layer in one]) > 0).all() for one in wrong)


def test_patches_of_crust_have_the_stated_size():
    quakes = draw_earthquakes(small_problem(length_km=30.0, width_km=10.0), 30, 0)
    patches, _ = simulation._heterogeneity(quakes, np.outer(np.arange(600.0), [0.6, 0.8, 0]))
    assert 1 / (np.diff(patches) != 0).mean() == pytest.approx(simulation.PATCH_KM, rel=0.15)
    assert len(np.unique(patches)) == crusts.CRUSTS


def test_records_ignore_names_company_jobs_and_the_measures_assumptions():
    problem = with_second_rupture(small_problem())
    records = simulate(draw_earthquakes(problem, 6, 1), problem.stations, HZ)
    assumed = Uncertainty(slip_fraction=0.2, delay_s=1.0, amplitude_fraction=0.9)
    quakes = draw_earthquakes(replace(problem, uncertainty=assumed), 6, 1)
    some = [replace(station, code="other") for station in problem.stations[::-2]]
    assert misfit(simulate(quakes, some, HZ, jobs=2), records[:, ::-2]) < 1e-5
    assert misfit(simulate(draw_earthquakes(problem, 6, 2), problem.stations, HZ), records) > 0.3


def test_without_its_errors_a_record_is_the_sum_over_the_points(monkeypatch):
    problem = small_problem(stations=2, layers=CRUST)
    quakes = draw_earthquakes(problem, 3, 0)
    recorded = simulate(quakes, problem.stations, HZ)
    for name in ["SCATTERING_S", "GAIN_FRACTION", "TILT_FRACTION", "TURN_DEG", "PICK_S"]:
        monkeypatch.setattr(sites, name, 0.0)
    for name in ["SHARED_GAIN_FRACTION", "DECAY_EXPONENT", "CLOCK_S", "FRAME_MM"]:
        monkeypatch.setattr(sites, name, 0.0)
    for name in ["SLOWNESS_FRACTION", "MISLOCATION_KM"]:
        monkeypatch.setattr(simulation, name, 0.0)
    monkeypatch.setattr(simulation, "wrong_crusts", lambda layers, _: [layers] * crusts.CRUSTS)
    perfect = replace(problem, instruments=(Instrument("accelerometer", 1.0, (0.01, 1.0)),))
    clean = simulate(replace(quakes, problem=perfect), problem.stations, HZ)

    mesh, places_km, laplace = quakes.mesh, problem.positions_km(problem.stations), 2j * np.pi * HZ
    tensors = quakes.couples[2] * (mesh.moments(CRUST) * quakes.slip[2])[:, None]
    steps = mesh.response(mesh.greens(CRUST, HZ, places_km), places_km, tensors[:, None])[1, :, 0]
    pulses = np.exp(-np.outer(quakes.onset_s[2], laplace))
    pulses /= (1 + np.outer(quakes.rise_s[2] / 4, laplace)) ** 2
    assert misfit(clean[2, 1], (steps * pulses[:, None]).sum(axis=0)) < 1e-4
    assert 0.1 < misfit(recorded, clean) < 0.9
