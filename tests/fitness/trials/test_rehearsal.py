from dataclasses import replace

import numpy as np
import pytest

from fitness.trials.fits import waveform_fits
from fitness.trials.recovery import Recovery
from fitness.trials.rehearsal import INVERSIONS, rehearse
from problems import InputError
from problems.model.fault import Rupture
from problems.model.problem import Station
from tests.fitness.scenes import misfit, small_problem, stations_at, with_second_rupture


@pytest.fixture(scope="module")
def problem():
    return with_second_rupture(small_problem(stations=14))


@pytest.fixture(scope="module")
def rehearsal(problem):
    return rehearse(problem, {"one": problem.stations[:1], "all": problem.stations}, trials=60)


def test_more_stations_win_under_both_inversions(rehearsal):
    best, other = rehearsal.layouts
    assert best.name == "all"
    for kind in INVERSIONS:
        margin = getattr(best, kind).margin_over(getattr(other, kind), "rms")
        assert margin.decided and margin.gain > 0.15
        assert getattr(best, kind).error_rms < 0.7 * rehearsal.unrecorded.error_rms
        assert abs(getattr(best, kind).bias) < 0.1


def test_jobs_steps_company_and_a_remote_station_change_nothing(problem, rehearsal, monkeypatch):
    monkeypatch.setattr("fitness.trials.rehearsal._STEP_SUBFAULTS", 50)
    stations = *stations_at(problem, [[200, 0]]), problem.stations[0]
    alone = rehearse(problem, {"x": stations}, trials=60, jobs=2)["x"]
    assert (alone.in_reach, alone.evaluation.stations) == (stations[1:], stations)
    for kind in INVERSIONS:
        found, before = (getattr(layout, kind).moments for layout in (alone, rehearsal["one"]))
        assert found == pytest.approx(before, abs=1e-4)


@pytest.mark.parametrize("kind", INVERSIONS)
def test_the_fits_follow_the_records_and_are_quiet_before_the_waves(rehearsal, kind):
    fits = waveform_fits(rehearsal, rehearsal["all"], 0, kind)
    assert 0.02 < misfit(fits.fitted_m_s, fits.recorded_m_s) < 0.6
    size = np.abs(fits.recorded_m_s).max(axis=1)
    assert np.median(size[:, 0] / size.max(axis=1)) < 0.2


@pytest.mark.parametrize("scale", [0.15, 12])
def test_small_and_great_faults_are_recovered_alike(problem, scale):
    plane, frame = problem.fault.segments[0], problem.fault.frame
    sizes = {
        key: scale * getattr(plane, key) for key in ("top_km", "length_km", "width_km", "slip_m")
    }
    places = zip(*frame.to_degrees(*scale * problem.positions_km(problem.stations).T), strict=True)
    scaled = replace(
        small_problem(**sizes),
        ruptures=(Rupture("one", (4 * scale, 5 * scale), 2.6, 2.3 * scale),),
        interval_s=0.8 * scale,
        stations=tuple(replace(problem.stations[0], latitude=y, longitude=x) for y, x in places),
    )
    found = rehearse(scaled, trials=30)
    for kind in INVERSIONS:
        assert getattr(found["existing"], kind).error_rms < 0.85 * found.unrecorded.error_rms


def test_intervals_hold_the_true_gain_95_times_in_100():
    rng, truth, held = np.random.default_rng(0), np.zeros((100, 4)), []
    for _ in range(200):
        shared, one, other = rng.standard_normal((3, *truth.shape)) * [1, 1, 1, 1.5]
        better, worse = (
            Recovery(0.9 * (shared + 0.3 * one), truth),
            Recovery(shared + 0.3 * other, truth),
        )
        margins = [better.margin_over(worse, statistic) for statistic in ("max", "rms")]
        held.append([abs(margin.gain - 0.1) <= margin.half_width for margin in margins])
    assert np.mean(held, axis=0) == pytest.approx([0.95, 0.95], abs=0.04)
    assert margins[0].half_width < 0.6 * worse.half_width("max") / worse.error_max * np.sqrt(2)
    assert not worse.margin_over(worse).decided


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trials": 1}, "from 2 to 10,000 trials"),
        ({"trials": 10**9}, "from 2 to 10,000 trials"),
        ({"seed": -1}, "seed"),
        ({"layouts": {}}, "no stations to rehearse"),
        ({"layouts": {"far": [Station("F", 39, 20)]}}, "far has no station within 166 km"),
        ({"layouts": {"bare": ()}}, "bare has no stations"),
    ],
)
def test_an_impossible_request_is_refused(problem, options, message):
    with pytest.raises(InputError, match=message):
        rehearse(problem, **options)


def test_too_many_subfaults_are_refused():
    with pytest.raises(InputError, match="at most 200 subfaults"):
        rehearse(small_problem(subfaults=(21, 10)))
