from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from fitness.analysis.api import analyze_subevents
from fitness.analysis.subevents.magnitude import local_magnitude, wood_anderson_m
from fitness.analysis.subevents.paths import trace_paths
from fitness.analysis.subevents.phases import distinct_phases
from fitness.motion.seismograms import ORIGIN, synthesize
from problems import InputError, load_problem
from problems.model.fault import Fault, Rupture, Segment
from problems.model.problem import Layer, Problem
from problems.model.subevents import SubEvent
from tests.fitness.analysis.waves import START, as_stream

VP, VS, VR, DEPTH = 6.0, 3.3, 2.4, 7.0
# The fault runs 40 km to the north, with its middle at the origin of these places.
PLACES_KM = np.array(
    [(8, -30), (-12, -18), (15, -8), (-6, 2), (20, 9), (-15, 20), (5, 33), (-25, -3)]
)


def problem_from(hypocenter_km):
    plane = Segment(35, 139, 0, 40, 10, 0, 90, 180, 1, (4, 1))
    rupture = Rupture("one", (hypocenter_km, DEPTH), VR, 1.0)
    return Problem("line", Fault((plane,)), (rupture,), (Layer(0, VP, VS, 2.7, 300, 300),), 0.5)


def arrivals_s(hypocenter_km, distances_km, speed=VS):
    """(stations, events)"""
    north_km = hypocenter_km - 20 + np.array(distances_km)
    lengths_km = np.sqrt(PLACES_KM[:, :1] ** 2 + (PLACES_KM[:, 1:] - north_km) ** 2 + DEPTH**2)
    return np.abs(distances_km) / VR + lengths_km / speed


def records(hypocenter_km, distances_km, sizes=1.0):
    """Each event sends a burst of S waves to the horizontals, and one of P to the vertical."""

    def bursts(speed):
        age_s = 0.02 * np.arange(2000) - arrivals_s(hypocenter_km, distances_km, speed)[..., None]
        shapes = age_s.clip(0) * np.exp(-age_s.clip(0) / 0.15 + 2j * np.pi * 3 * age_s)
        return (shapes * np.reshape(sizes, (-1, 1))).sum(axis=1)

    shear = bursts(VS)
    samples = np.stack([shear.real, shear.imag, 0.4 * bursts(VP).real], axis=1)
    stream = as_stream(samples, PLACES_KM, noise=2e-4, interval_s=0.02)
    for trace in stream:
        trace.stats.motion = "acceleration"
    return stream


def places(result):
    return [event.distance_km for event in result.events]


@pytest.mark.parametrize(("start", "truth"), [(0, [0, 11, 24]), (22, [-14, 0, 9]), (40, [-25, -8])])
def test_bursts_are_located_whichever_way_the_rupture_runs(start, truth):
    result = analyze_subevents(problem_from(start), records(start, truth), origin=START)
    assert places(result) == approx(truth, abs=1)
    assert any("not unique" in note for note in result.notes) == (start == 22)


def test_mirror_images_that_pile_up_are_no_event():
    """The phases of two events on one side of the hypocentre also fit one place on the other."""
    problem = load_problem("parkfield")
    parts = [SubEvent(15 + km, 8, rise_time_s=0.3) for km in (-7.6, 5, 10.4)]
    stream = synthesize(problem, subevents=parts, low_pass_hz=3)
    result = analyze_subevents(problem, stream, origin=ORIGIN)
    highest_km = result.scores.distance_km[result.scores.curves().argmax()]
    assert highest_km == approx(-1.8, abs=0.5)
    assert places(result) == approx([-7.6, 5, 10.4], abs=1)
    assert not result.s_minus_p  # P waves are not distinct this near


def test_phases_at_random_times_make_peaks_of_low_contrast():
    problem, stream, rng = problem_from(0), records(0, [0, 11, 24]), np.random.default_rng(0)
    times_s = arrivals_s(0, np.linspace(0, 40, 400))
    picks = [(f"S{at}", time_s) for at, row in enumerate(times_s) for time_s in rng.choice(row, 40)]
    true, chance = (
        analyze_subevents(problem, stream, origin=START, picks=p) for p in (None, picks)
    )
    assert chance.events and np.median([event.contrast for event in chance.events]) < 2
    assert min(event.contrast for event in true.events) > 2


def test_exact_picks_give_exact_places_and_the_speed_from_s_minus_p():
    shear_s, pressure_s = (arrivals_s(0, [6, 21], speed) for speed in (VS, VP))
    picks = [
        (f"S{at}", START + time_s, 4, time_s - pressure_s[at, event])
        for (at, event), time_s in np.ndenumerate(shear_s)
    ]
    result = analyze_subevents(problem_from(0), records(0, [6]), origin=START, picks=picks)
    assert places(result) == approx([6, 21], abs=0.06)
    assert [event.score for event in result.events] == approx([32, 32], rel=1e-2)
    assert [check.velocity_km_s for check in result.s_minus_p] == approx([VR] * 16, rel=0.02)


def test_s_minus_p_corrects_a_wrong_rupture_speed():
    result = analyze_subevents(problem_from(0), records(0, [20]), origin=START, velocity_km_s=2.25)
    (event,) = result.events
    assert event.distance_km < 19
    assert event.s_minus_p_median("distance_km") == approx(20, abs=0.5)
    assert event.s_minus_p_median("velocity_km_s") == approx(VR, abs=0.1)


def test_stations_without_a_good_clock_are_timed_by_their_first_s_wave():
    stream = records(0, [0, 11, 24])
    for code, error_s in (("S1", 3600), ("S4", 2.5)):
        for trace in stream.select(station=code):
            trace.stats.starttime += error_s
    result = analyze_subevents(problem_from(0), stream, origin=START, untimed="s4")
    untimed = {s.code: s.start_s for s in result.stations if s.timing == "first S"}
    assert untimed == approx({"S1": 0, "S4": 0}, abs=0.2)
    assert places(result) == approx([0, 11, 24], abs=1)


def test_a_rupture_that_overtakes_its_waves_is_said_to_be_ambiguous():
    result = analyze_subevents(problem_from(0), records(0, [11]), origin=START, velocity_km_s=3.6)
    assert any("overtakes" in note and "S6" in note for note in result.notes)


def test_phases_begin_at_the_minimum_before_their_peak_and_are_ranked():
    values = np.array([0.1, 0.39, 0.2, 0.3, 0.4, 0.3, 0.6, 0.5, 1, 0.2, 0.79, 0])
    assert distinct_phases(values, 0.5) == [(2, 4, 3), (5, 6, 4), (7, 8, 5), (9, 10, 4)]


def test_a_millimetre_at_100_km_is_magnitude_3():
    assert local_magnitude(1e-3 / 2080, 100) == approx(3, abs=0.01)
    at_resonance = np.sin(2 * np.pi / 0.8 * 0.01 * np.arange(4000))
    drawn_m = np.abs(wood_anderson_m(at_resonance, 0.01)[1000:]).max()
    assert drawn_m == approx(1 / (1.4 * (2 * np.pi / 0.8) ** 2), rel=1e-3)


def test_each_event_has_the_magnitude_of_its_own_waves():
    even, uneven = (
        analyze_subevents(problem_from(0), records(0, [0, 24], sizes), origin=START).events
        for sizes in ([1, 1], [10, 8])
    )
    gains = [b.local_magnitude - a.local_magnitude for a, b in zip(even, uneven, strict=True)]
    assert gains == approx(np.log10([10, 8]), abs=0.01)


def test_distance_follows_a_bent_fault_whatever_the_order_of_its_segments():
    problem = problem_from(30)
    first = problem.fault.segments[0]
    latitude, longitude = map(float, problem.fault.frame.to_degrees(3, 24))
    bent = replace(first, latitude=latitude, longitude=longitude, length_km=10, strike_deg=216.87)
    problem = replace(problem, fault=Fault((first, bent)))
    paths = trace_paths(problem, problem.ruptures[0], PLACES_KM)
    assert paths.distance_km[[0, -1]] == approx([-30, 20])
    assert paths.position_km[-1] == approx([6, 28, DEPTH], abs=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give --origin"),
        ({"origin": START + 3600}, "miss all the records"),
        ({"origin": START, "velocity_km_s": -1}, "above 0"),
        ({"origin": START, "picks": [("S0", 5), ("XX", 5)]}, "picks of XX"),
        ({"origin": START, "picks": [("S0", 500), ("S1", 500)]}, "none of the 2 phases"),
        ({"origin": START, "picks": [("S0", "soon")]}, "not a time"),
    ],
)
def test_impossible_requests_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        analyze_subevents(problem_from(0), records(0, [11]), **options)
