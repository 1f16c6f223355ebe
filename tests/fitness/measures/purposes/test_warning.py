from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from fitness import evaluate
from fitness.measures.purposes.hypocenters import Hypocenters
from fitness.measures.purposes.scorecard import Scorecard
from fitness.measures.purposes.warning import AlertTimes
from fitness.waves.arrivals import first_arrival_s
from problems.model.places import SAME_PLACE_KM, earth_centred_km
from problems.model.purposes import Hypocenter, Place, WarningSystem
from tests.fitness.scenes import CRUST, small_problem, stations_at

BASE = small_problem(stations=0)
ONE = replace(BASE, warning=WarningSystem(3, 1.0, 2.5, (Hypocenter(35.0, 20.0, 8.0),)))
LINE = stations_at(ONE, [(6, 0), (0, 15), (-20, 0), (0, -30), (40, 0)])


def p_time_s(distance_km):
    return np.hypot(distance_km, 8) / 6


def alert_s(stations, problem=ONE):
    return Scorecard(problem, tuple(stations)).alert_s


def test_the_alert_is_the_kth_arrival_plus_latency_and_processing():
    assert evaluate(ONE, LINE).alert_s == pytest.approx(p_time_s(20) + 3.5, abs=1e-4)


def test_a_slow_station_gives_way_to_a_farther_one():
    slow = replace(LINE[0], latency_s=30.0)
    assert alert_s([slow, *LINE[1:]]) == pytest.approx(p_time_s(30) + 3.5, abs=1e-4)


def test_gnss_does_not_trigger_and_one_place_counts_once():
    twin, beside = (replace(s, code="T") for s in stations_at(ONE, [(6, 0), (6.1, 0)]))
    receiver = replace(LINE[1], instrument="gnss")
    for extra in (twin, beside):
        assert alert_s([*LINE, extra]) == alert_s(LINE)
    assert alert_s([LINE[0], receiver, *LINE[2:]]) == pytest.approx(p_time_s(30) + 3.5, abs=1e-4)


def test_too_few_places_give_no_alert_and_say_why():
    evaluation = evaluate(ONE, [*LINE[:2], replace(LINE[0], code="T")])
    assert evaluation.alert_s is None
    assert "needs stations at 3 places" in evaluation.scorecard.skipped["warning"]
    assert "there are 2" in evaluation.scorecard.skipped["warning"]


def test_hypocentres_are_weighted_and_others_get_their_share():
    near, far = Hypocenter(35.0, 20.0, 8.0, 3.0), Hypocenter(35.3, 20.0, 12.0)
    each = [
        alert_s(LINE, replace(ONE, warning=replace(ONE.warning, hypocenters=(h,))))
        for h in (near, far)
    ]
    both = replace(ONE.warning, hypocenters=(near, far))
    assert alert_s(LINE, replace(ONE, warning=both)) == pytest.approx(
        np.average(each, weights=[3, 1])
    )
    added = replace(ONE.warning, elsewhere=(far,), elsewhere_fraction=0.1)
    assert alert_s(LINE, replace(ONE, warning=added)) == pytest.approx(
        np.average(each, weights=[9, 1])
    )


def test_default_hypocentres_cover_the_fault_evenly():
    hypocenters = Hypocenters.of(BASE)
    depths_km = [point.depth_km for point in hypocenters.points]
    assert 150 < len(depths_km) < 250
    assert hypocenters.weights @ depths_km == pytest.approx(
        BASE.fault.subfaults.position_km[:, 2].mean()
    )


def test_tabulated_times_equal_those_of_rays_in_layers():
    problem = replace(ONE, layers=CRUST)
    away_km = np.linspace(0, 150, 77)
    surface_km = earth_centred_km(stations_at(problem, np.column_stack([away_km, 0 * away_km])))
    exact_s = first_arrival_s(CRUST, [layer.vp_km_s for layer in CRUST], 8.0, away_km)
    assert Hypocenters.of(problem).travel_times_s("P", surface_km)[0] == pytest.approx(
        exact_s, abs=0.005
    )


def test_a_town_has_its_s_time_less_the_alert():
    towns = [Place("", s.latitude, s.longitude) for s in stations_at(ONE, [(0, 0), (60, 0)])]
    scorecard = evaluate(ONE, LINE).scorecard
    warnings_s, blind = scorecard.warnings_at(towns)
    assert warnings_s == pytest.approx(np.hypot([0, 60], 8) / 3.5 - scorecard.alert_s, abs=1e-3)
    assert blind.tolist() == [1, 0]


@pytest.mark.parametrize("seed", range(6))
def test_crowded_stations_alert_as_the_best_k_that_stand_apart(seed):
    rng = np.random.default_rng(seed)
    places_km = rng.uniform(0, 2.2, (9, 2))
    stations = [replace(s, latency_s=rng.uniform(0, 3)) for s in stations_at(BASE, places_km)]
    alerts = AlertTimes.of(replace(BASE, warning=WarningSystem(3, processing_s=0.0)), stations)

    def brute_force(layout):
        apart = [
            list(three)
            for three in combinations(layout, 3)
            if all(
                np.hypot(*(places_km[a] - places_km[b])) > SAME_PLACE_KM
                for a, b in combinations(three, 2)
            )
        ]
        times_s = [alerts.times_s[:, three].max(axis=1) for three in apart]
        return alerts.weights @ np.min(times_s, axis=0) if apart else 1000

    shared = np.arange(4)
    rows = np.array(list(combinations(range(4, 9), 2)))
    expected = [brute_force([*shared, *row]) for row in rows]
    assert alerts.scores(shared, rows) == pytest.approx(expected)
    assert alerts.condition_on(shared).take(np.arange(4, 9)).scores(
        shared[:0], rows - 4
    ) == pytest.approx(expected)
