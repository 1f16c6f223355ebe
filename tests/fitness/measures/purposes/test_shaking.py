from dataclasses import replace
from itertools import combinations

import numpy as np
import pygmm
import pytest

from fitness.measures.purposes.exposure import Exposure, is_subduction, median_pga_g
from fitness.measures.purposes.scorecard import Scorecard
from fitness.measures.purposes.shaking import ShakingErrors
from problems import load_problem
from problems.model.purposes import Place, ShakingMap
from tests.fitness.scenes import small_problem, stations_at

BASE = small_problem(stations=0, dip_deg=90.0, rake_deg=180.0, strike_deg=0.0)
RNG = np.random.default_rng(0)
PLACES_KM, STATIONS_KM = RNG.uniform(-30, 30, (7, 2)), RNG.uniform(-30, 30, (9, 2))
WEIGHTS = RNG.uniform(1, 9, 7)
STATIONS = stations_at(BASE, STATIONS_KM)


def places_at(positions_km, **fields):
    return tuple(
        Place(s.code, s.latitude, s.longitude, **fields) for s in stations_at(BASE, positions_km)
    )


PLACES = tuple(
    place._replace(weight=w) for place, w in zip(places_at(PLACES_KM), WEIGHTS, strict=True)
)
PROBLEM = replace(BASE, shaking=ShakingMap(0.3, 0.6, PLACES))


def by_the_formula(stations_km):
    points_km = np.vstack([PLACES_KM, stations_km])
    h = np.linalg.norm(points_km[:, None] - points_km, axis=2)
    rho = 0.29 * np.exp(-3 * h / 20) + 0.47 * np.exp(-3 * h / 70) + 0.24 * np.eye(len(h))
    s = 0.3**2 + 0.6**2 * rho
    left = np.diag(s[:7, :7] - s[:7, 7:] @ np.linalg.solve(s[7:, 7:], s[7:, :7]))
    return np.sqrt(np.average(left, weights=WEIGHTS))


def error(stations):
    return Scorecard(PROBLEM, tuple(stations)).shaking_error


def test_the_error_is_shakemaps_conditional_deviation():
    assert error([]) == pytest.approx(np.hypot(0.3, 0.6))
    assert error(STATIONS) == pytest.approx(by_the_formula(STATIONS_KM), rel=1e-5)


@pytest.mark.parametrize("size", [1, 2, 6])
def test_batches_of_few_or_of_most_stations_follow_the_formula(size):
    rows = np.array(list(combinations(range(2, 9), size)))
    expected = [by_the_formula(STATIONS_KM[[0, 1, *row]]) for row in rows]
    errors = ShakingErrors.of(PROBLEM, STATIONS)
    assert errors.scores(np.arange(2), rows) == pytest.approx(expected, rel=1e-5)


def test_a_twin_or_a_receiver_adds_nothing_and_a_neighbour_little():
    twin, beside, apart = stations_at(BASE, STATIONS_KM[0] + [[0, 0], [0.1, 0], [1, 0]])
    alone = error(STATIONS[:1])
    assert error([STATIONS[0], twin]) == pytest.approx(alone, rel=1e-6)
    assert error([STATIONS[0], replace(STATIONS[1], instrument="gnss")]) == pytest.approx(alone)
    assert 0 < alone - error([STATIONS[0], beside]) < 0.2 * (alone - error([STATIONS[0], apart]))


def test_the_median_is_that_of_the_published_model():
    places = places_at([(10, 0)]) + places_at([(37, 0)], vs30_m_s=300.0)
    scenarios = [
        pygmm.Scenario(mag=BASE.magnitude, dist_jb=km, v_s30=speed, mechanism="SS")
        for km, speed in [(10, 760), (37, 300)]
    ]
    expected = [pygmm.BooreStewartSeyhanAtkinson2014(each).pga for each in scenarios]
    assert median_pga_g(BASE, places) == pytest.approx(expected, rel=0.02)


def test_people_count_by_their_chance_of_damage_and_a_weight_as_it_is():
    near, soft, far = places_at([(20, 0), (20, 0), (90, 0)], population=1000.0)
    places = near, soft._replace(vs30_m_s=250.0), far, near._replace(population=3000.0)
    weights = Exposure.of(replace(BASE, shaking=ShakingMap(places=places))).weights
    assert weights[1] > weights[0] > 20 * weights[2]
    assert weights[3] == pytest.approx(3 * weights[0])
    assert Exposure.of(PROBLEM).weights == pytest.approx(WEIGHTS / WEIGHTS.sum())


def test_the_default_places_are_the_towns_at_risk():
    exposure = Exposure.of(load_problem("nepal"))
    assert exposure.places[exposure.weights.argmax()].name == "Kathmandu"


def test_a_deep_gentle_thrust_scatters_as_subduction_does():
    megathrust = small_problem(dip_deg=15.0, rake_deg=90.0, width_km=150.0, length_km=300.0)
    assert is_subduction(megathrust.fault) and not is_subduction(BASE.fault)
    assert Exposure.of(replace(megathrust, shaking=ShakingMap(places=PLACES))).phi == 0.60


def test_without_a_town_the_error_is_missing_and_the_alert_is_still_given():
    scorecard = Scorecard(BASE, STATIONS)  # in the middle of the Mediterranean
    assert scorecard.shaking_error is None
    assert "no town" in scorecard.skipped["shaking"]
    assert scorecard.alert_s > 0
