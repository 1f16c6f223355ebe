from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from fitness.trials import rivals
from problems import InputError
from problems.model.problem import fault_distances_km
from tests.fitness.scenes import small_problem, stations_at

# It reaches 20 km north and south of the origin, and 9.85 km to the east of it.
THRUST = small_problem(strike_deg=0.0, dip_deg=10.0, length_km=40.0, width_km=10.0)


def grid(easts_km, norths_km=range(-40, 41)):
    return stations_at(THRUST, np.array(list(product(easts_km, norths_km)), float))


def places_km(stations):
    found_km = THRUST.positions_km(stations)
    return found_km[found_km[:, 1].argsort()]


def test_the_nearest_sites_are_above_the_fault_and_on_its_shallow_side():
    sites = stations_at(THRUST, [[-0.5, 0], [9, 0], [30, 0], [3, 10], [0, 25]])
    chosen = rivals.nearest_the_fault(THRUST, sites, 4)
    assert chosen == tuple(sites[at] for at in (3, 1, 0, 4))


def test_even_sites_stand_in_the_middle_of_equal_parts():
    chosen = rivals.evenly_over_the_fault(THRUST, grid(range(-10, 21)), 4)
    expected_km = np.array([[5, -15], [5, -5], [5, 5], [5, 15]])
    assert places_km(chosen) == pytest.approx(expected_km, abs=2.1)


def test_even_sites_fill_the_gaps_and_follow_a_coast():
    kept = stations_at(THRUST, [[25, -15], [25, -5]])
    chosen = rivals.evenly_over_the_fault(THRUST, grid(range(25, 40)), 2, kept)
    assert places_km(chosen) == pytest.approx(np.array([[25, 5], [25, 15]]), abs=2.1)
    assert fault_distances_km(THRUST, chosen).min() > 15


@pytest.mark.parametrize(
    "choose",
    [
        rivals.nearest_the_fault,
        rivals.evenly_over_the_fault,
        lambda *first, kept: rivals.at_random(*first, np.random.default_rng(0), kept),
    ],
)
def test_chosen_sites_keep_their_distance_or_are_refused(choose):
    problem, sites = replace(THRUST, min_separation_km=9.0), grid(range(0, 20, 4))
    kept = stations_at(problem, [[4, 0]])
    found_km = problem.positions_km([*kept, *choose(problem, sites, 6, kept=kept)])
    assert np.sort(np.linalg.norm(found_km[:, None] - found_km, axis=2))[:, 1].min() >= 9
    with pytest.raises(InputError, match="room for only"):
        choose(problem, sites, 60, kept=kept)
