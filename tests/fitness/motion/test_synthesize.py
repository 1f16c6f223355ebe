"""Whole seismograms against the method's own records, and against the rules of their sources."""

from dataclasses import replace

import numpy as np
import pytest
from obspy import UTCDateTime

from fitness.motion.seismograms import OVERSAMPLING, synthesize
from fitness.motion.signals import differentiated
from problems import InputError
from problems.loading.recordings.streams import make_recordings
from problems.model.fault import Fault
from problems.model.subevents import SubEvent, episodes, point_source
from tests.fitness.scenes import CRUST, HALF_SPACE, misfit, records_of, small_problem, stations_at


def samples(stream):
    return np.array([trace.data for trace in stream]).reshape(-1, 3, len(stream[0]))


@pytest.mark.parametrize("layers", [HALF_SPACE, CRUST], ids=["half-space", "layers"])
def test_records_are_those_that_sigma_is_computed_from(layers):
    problem = small_problem(stations=3, layers=layers, latitude=0.0)
    stream = synthesize(problem, origin="2004-09-28T17:15:24")
    assert [trace.stats.channel[-1] for trace in stream] == [*"NEZ"] * 3
    assert {trace.stats.starttime.ns for trace in stream} == {
        UTCDateTime(2004, 9, 28, 17, 15, 24).ns
    }
    for whole, (first, record) in zip(samples(stream), records_of(problem), strict=True):
        own = record.displacement_m.sum(axis=0).reshape(3, -1)
        assert misfit(whole[:, ::OVERSAMPLING][:, first : first + own.shape[1]], own) < 0.003
        assert not whole[:, : OVERSAMPLING * first].any()


def test_velocity_and_acceleration_are_the_rates_of_displacement():
    problem = small_problem(stations=2)
    displacement, step_s = samples(synthesize(problem)), problem.interval_s / OVERSAMPLING
    for order, motion in enumerate(("velocity", "acceleration"), 1):
        rate = differentiated(displacement, step_s, order)
        assert misfit(samples(synthesize(problem, motion=motion)), rate) < 0.02


def test_two_halves_add_up_to_the_whole_and_a_delay_shifts_one():
    problem = small_problem(stations=2)
    problem = replace(problem, ruptures=(replace(problem.ruptures[0], hypocenter_km=(6, 5)),))

    def made(*subevents):
        return samples(synthesize(problem, subevents=subevents, duration_s=30))

    left, right = SubEvent(3, 4, 6, 8), SubEvent(12, 4, 12, 8, share=2)
    assert misfit(made(left, right), made()) < 0.003
    assert misfit(made(replace(left, delay_s=2.0))[..., 10:], made(left)[..., :-10]) < 0.003


def test_a_point_starts_when_the_front_arrives_with_its_share_of_the_moment():
    problem = small_problem()
    near, far = episodes(problem, problem.ruptures[0], [SubEvent(4, 5), SubEvent(17, 5, share=3)])
    assert (near.onset_s, far.onset_s) == pytest.approx((0, 13 / 2.6), abs=1e-3)
    assert far.problem.moment_nm == pytest.approx(0.75 * problem.moment_nm)
    east, north, depth_km = problem.fault.point_km(0, 4, 5)
    place = map(float, problem.fault.frame.to_degrees(east, north))
    point = point_source(problem, *place, depth_km, problem.moment_nm, 2.3)
    one = synthesize(problem, subevents=[SubEvent(4, 5)], duration_s=30)
    assert misfit(samples(synthesize(point, duration_s=30)), samples(one)) < 0.003


def test_north_is_the_stations_own_also_across_180_degrees():
    """Due east of a vertical fault that strikes north, the motion is transverse."""
    problem = small_problem(latitude=70.0, longitude=179.5, strike_deg=0, dip_deg=90, rake_deg=0)
    problem = replace(problem, fault=Fault((replace(problem.fault.segments[0], subfaults=(1, 1)),)))
    (station,) = stations_at(problem, [[60, 0]])
    (one,) = make_recordings(synthesize(problem, [station])).stations
    turn_deg = np.degrees(
        np.arctan(one.components["E"] @ one.components["N"] / np.sum(one.components["N"] ** 2))
    )
    assert one.longitude < 0
    assert turn_deg == pytest.approx(
        (station.longitude + 360 - 179.5) * np.sin(np.radians(70)), abs=0.01
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"stations": []}, "no stations"),
        ({"motion": "jerk"}, "not one of displacement"),
        ({"rupture": 1}, "ruptures are 0 to 0"),
        ({"low_pass_hz": 0}, "low-pass should be"),
        ({"duration_s": 1e9}, "the limit is"),
        ({"subevents": [SubEvent(17, 4, 6, 2)]}, "sub-event 1: it reaches from 14 to 20 km"),
        ({"subevents": [SubEvent(4, 4, share=0)]}, "share"),
    ],
)
def test_a_bad_request_is_named(options, cause):
    with pytest.raises(InputError, match=cause):
        synthesize(small_problem(), **options)
