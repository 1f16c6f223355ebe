"""What the expected error must and must not depend on."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from fitness import evaluate
from fitness.measures.expected import build_expected, modes, unknowns
from problems import InputError
from problems.model.fault import Fault
from problems.model.instruments import Instrument
from problems.model.uncertainty import Uncertainty
from tests.fitness.scenes import (
    CRUST,
    misfit,
    rotated,
    small_problem,
    stations_at,
    with_second_rupture,
)

IDEAL = (Instrument("accelerometer", 1.0, (1e-6, 100.0)),)


@pytest.fixture(scope="module")
def problem():
    return small_problem(1, stations=10, layers=CRUST)


@pytest.fixture(scope="module")
def stated(problem):
    evaluation = evaluate(problem)
    assert evaluation.expected_max < 1  # which computes it now, before a test changes a setting
    return evaluation


def assuming(problem, **assumptions):
    return replace(problem, uncertainty=Uncertainty(**assumptions))


def test_with_no_station_it_is_the_spread_of_the_slip(problem):
    """Slip that is the same all over the fault has the stated spread."""
    smooth = assuming(problem, slip_fraction=0.5, correlation_km=1e3)
    assert evaluate(smooth, ()).expected == pytest.approx(0.5, rel=0.005)


def test_every_station_helps_and_one_out_of_reach_does_not(problem, stated):
    far = stations_at(problem, [[900.0, 0.0]])
    blocks = build_expected(problem, problem.stations + far)
    errors = np.array([blocks.errors(np.arange(n))[0] for n in range(12)])
    assert (np.diff(errors[:11], axis=0) < 0).all()
    assert errors[11] == pytest.approx(errors[10])
    assert [errors[0].max(), errors[10].max()] == pytest.approx(
        [stated.expected_prior_max, stated.expected_max]
    )


def test_sampling_and_north_do_not_matter(problem, stated):
    halved = evaluate(replace(problem, interval_s=problem.interval_s / 2))
    assert halved.expected.tolist() == stated.expected.tolist()
    assert evaluate(rotated(problem, 37)).expected == pytest.approx(stated.expected, rel=0.005)


def test_the_modes_do_not_depend_on_their_random_start(problem, stated, monkeypatch, tmp_path):
    monkeypatch.setenv("STATIONOPT_CACHE", str(tmp_path))
    monkeypatch.setattr(unknowns, "find_modes", partial(modes.find_modes, seed=1))
    other = evaluate(problem).expected
    assert other.tolist() != stated.expected.tolist()
    assert other == pytest.approx(stated.expected, rel=0.01)


def test_twice_the_modes_change_little(problem, stated, monkeypatch, tmp_path):
    monkeypatch.setenv("STATIONOPT_CACHE", str(tmp_path))
    monkeypatch.setattr(unknowns, "MODES", 2 * unknowns.MODES)
    assert evaluate(problem).expected == pytest.approx(stated.expected, rel=0.02)


def test_a_block_does_not_depend_on_company_threads_or_cache(problem, monkeypatch, tmp_path):
    problem = with_second_rupture(problem)
    sites = stations_at(problem, np.random.default_rng(0).uniform(-90, 90, (20, 2)))
    monkeypatch.setenv("STATIONOPT_CACHE", str(tmp_path / "together"))
    together = build_expected(problem, sites, jobs=2)
    monkeypatch.setenv("STATIONOPT_CACHE", str(tmp_path / "alone"))
    alone, again = (build_expected(problem, some) for some in (sites[17:18], sites))
    for site in range(len(sites)):
        assert np.array_equal(together.normal([site]), again.normal([site]))
    assert misfit(together.normal([17]), alone.normal([0])) < 1e-6


@pytest.mark.parametrize(
    "worse",
    [
        {"slip_fraction": 1.4},
        {"amplitude_fraction": 0.6},
        {"site_gain_fraction": 0.6},
        {"crust_gain_fraction": 0.8},
        {"travel_time_fraction": 0.15},
        {"sediment_speed_fraction": 0.5},
        {"near_fault_km": 8.0},
        {"noise_cm": 3.0},
        {"shared_gain_fraction": 0.6},
        {"beyond_fault_fraction": 2.0},
    ],
    ids=lambda worse: next(iter(worse)),
)
def test_knowing_less_raises_the_error(problem, stated, worse):
    assert evaluate(assuming(problem, **worse)).expected.mean() > 1.002 * stated.expected.mean()


@pytest.mark.parametrize("scale", [0.15, 20])
def test_a_small_or_great_fault_is_the_same_problem_to_scale(scale):
    def scaled(by):
        problem = small_problem(2, top_km=2 * by, length_km=18 * by, width_km=8 * by, slip_m=by)
        start = replace(problem.ruptures[0], hypocenter_km=(4 * by, 5 * by), rise_time_s=2.3 * by)
        # The size of a place does not scale, so these stay apart even on the small fault.
        grid_km = np.reshape(np.meshgrid([-22, -11, 0, 11, 22], [-12, 12]), (2, 10)).T
        places_km = by * (grid_km + np.random.default_rng(0).uniform(-2, 2, (10, 2)))
        problem = replace(
            assuming(problem, delay_s=0.15 * by), ruptures=(start,), instruments=IDEAL
        )
        blocks = build_expected(problem, stations_at(problem, places_km))
        return blocks.errors(np.arange(10))

    assert scaled(scale) == pytest.approx(scaled(1), rel=0.01)


def test_a_fault_cut_into_segments_is_the_same_fault():
    whole = small_problem(3, stations=10, strike_deg=0.0, subfaults=(4, 2))
    [segment] = whole.fault.segments
    latitudes, longitudes = whole.fault.frame.to_degrees(np.zeros(2), np.array([-4.5, 4.5]))
    halves = (
        replace(segment, latitude=latitude, longitude=longitude, length_km=9.0, subfaults=(2, 2))
        for latitude, longitude in zip(latitudes.tolist(), longitudes.tolist(), strict=True)
    )
    cut = replace(whole, fault=Fault(tuple(halves)))
    side_by_side = np.hstack(cut.fault.grids(evaluate(cut).expected))
    assert side_by_side.ravel() == pytest.approx(evaluate(whole).expected, rel=0.01)


def test_past_its_size_it_is_skipped_unless_it_is_the_criterion(problem, monkeypatch):
    monkeypatch.setattr("fitness.measures.criteria._MOST_SUBFAULTS", 5)
    skipped = evaluate(problem)
    assert skipped.expected_max is skipped.expected is skipped.expected_prior_max is None
    assert "6 subfaults, more than 5" in skipped.expected_skipped
    assert evaluate(replace(problem, criterion="expected")).expected_max > 0


def test_too_much_work_is_refused_before_it_starts(problem):
    huge = replace(problem, ruptures=problem.ruptures * 5000)
    with pytest.raises(InputError, match=r"expected error.*fewer \[fault\] subfaults or ruptures"):
        build_expected(huge, problem.stations * 1000)


@pytest.mark.parametrize("setting", ["highest_frequency_hz", "onset_s"])
def test_an_assumption_beyond_the_method_is_named(problem, setting):
    with pytest.raises(InputError, match=rf"\[uncertainty\].* {setting}"):
        build_expected(assuming(problem, **{setting: 15.0}), problem.stations)
