"""A score belongs to a layout, also where instruments stand together."""

from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pytest

from fitness import evaluate
from fitness.measures import blocks
from fitness.measures.expected.together import JointJacobians
from optimizer import optimize
from optimizer.goal import Goal
from optimizer.search import scoring
from problems.model.places import SAME_PLACE_KM
from tests.fitness.scenes import small_problem, stations_at

PROBLEM = replace(small_problem(3, stations=0), criterion="expected", over_subfaults="rms")
# Two pairs at one spot, a chain of three, and two that stand alone.
PLACES_KM = [(3, 4), (3, 4), (-9, 2), (-9, 2), (8, -7), (8.5, -7), (9.1, -7), (0, 15), (-4, -12)]
KINDS = ["accelerometer", "gnss", "mems", *["accelerometer"] * 6]
STATIONS = tuple(
    replace(station, instrument=kind)
    for station, kind in zip(stations_at(PROBLEM, PLACES_KM), KINDS, strict=True)
)


def error(stations):
    return evaluate(PROBLEM, stations).expected_rms


@pytest.fixture(scope="module")
def objective():
    return scoring.objective(PROBLEM, STATIONS)


def test_the_order_of_rows_does_not_matter():
    errors = [error([*order, *STATIONS[:2]]) for order in permutations(STATIONS[4:7])]
    assert errors == pytest.approx([error(STATIONS[:2] + STATIONS[4:7])] * 6, rel=1e-6)


def test_a_station_outside_the_layout_does_not_matter(objective):
    for layout in ([1, 3, 7], [0, 1, 5], [4, 6], [4, 5, 6, 2, 3]):
        alone = error([STATIONS[at] for at in layout])
        assert objective.score(np.array(layout)) == pytest.approx(alone, rel=1e-5)


def test_batches_and_conditioning_give_the_scores_of_single_layouts(objective):
    shared = np.array([0, 5])
    rows = np.array(list(combinations([1, 2, 3, 4, 6, 7, 8], 2)))
    singly = [objective.score(np.append(shared, row)) for row in rows]
    assert objective.scores(shared, rows) == pytest.approx(singly, rel=1e-9)
    kept = np.unique(rows)
    known = objective.condition_on(shared).take(kept)
    assert known.scores(shared[:0], np.searchsorted(kept, rows)) == pytest.approx(singly, rel=1e-9)


def test_a_further_station_never_raises_the_score(objective):
    for seed in range(12):
        order = np.random.default_rng(seed).permutation(len(STATIONS))
        scores = [objective.score(order[:count]) for count in range(len(order) + 1)]
        assert np.diff(scores).max() <= 1e-7


def test_moving_a_sensor_off_its_twin_earns_no_step():
    offsets_km = np.arange(0, 1.25, 0.1)
    twins = [stations_at(PROBLEM, [(3, 4), (3 + offset, 4)]) for offset in offsets_km]
    errors = np.array([error(pair) for pair in twins])
    whole = errors[0] - errors[offsets_km >= SAME_PLACE_KM][0]
    assert errors[0] == pytest.approx(error(twins[0][:1]), rel=2e-3)
    assert whole > 0.01 * errors[0]
    assert np.abs(np.diff(errors)).max() < 0.25 * whole


def test_leaving_out_one_of_two_neighbours_leaves_the_other_whole():
    without = evaluate(PROBLEM, STATIONS).expected_without
    each = [evaluate(PROBLEM, STATIONS[:at] + STATIONS[at + 1 :]).expected_max for at in range(7)]
    assert without[:7] == pytest.approx(each, rel=1e-5)


@pytest.mark.parametrize("fixed", [[], [0], [5], [4, 6, 2]])
def test_cuts_hold_for_every_layout(objective, fixed):
    fixed = np.array(fixed, np.intp)
    free = np.setdiff1d(np.arange(len(STATIONS)), fixed)
    cuts = objective.cuts(fixed, free, np.full(len(free), 0.5), 4)
    for size in range(len(free) + 1):
        rows = np.array(list(combinations(free, size)), np.intp)
        totals = [cuts.totals(np.append(fixed, row)).min() for row in rows]
        assert (totals >= objective.scores(fixed, rows) ** -2 * (1 - 1e-9)).all()


@pytest.mark.parametrize("fixed", [[0], [5], [4, 6, 2], [0, 1, 7]])
def test_fixed_stations_counted_at_once_give_the_same_cuts(objective, fixed, monkeypatch):
    fixed = np.array(fixed, np.intp)
    free = np.setdiff1d(np.arange(len(STATIONS)), fixed)
    singly = objective.cuts(fixed, free, np.full(len(free), 0.5), 4)
    monkeypatch.setattr(blocks, "_FEW_STATIONS", 0)
    at_once = objective.cuts(fixed, free, np.full(len(free), 0.5), 4)
    assert not at_once.worths[:, fixed].any()
    assert at_once.totals(fixed) == pytest.approx(singly.totals(fixed), rel=1e-9)
    assert at_once.worths[:, free] == pytest.approx(singly.worths[:, free], rel=1e-7)


def test_todays_neighbours_are_joined_once_for_each_kind_of_pair(monkeypatch, tmp_path):
    monkeypatch.setenv("STATIONOPT_CACHE", str(tmp_path))
    problem = replace(PROBLEM, stations=STATIONS)
    first = evaluate(problem).expected_rms
    cheaper = replace(problem, stations=(replace(STATIONS[0], instrument="mems"), *STATIONS[1:]))
    assert evaluate(cheaper).expected_rms == pytest.approx(error(cheaper.stations), rel=1e-6)
    monkeypatch.delattr(JointJacobians, "_computed")
    assert evaluate(problem).expected_rms == first


@pytest.mark.parametrize(
    "request_", [{"add": 2}, {"drop": 2}, {"move": 2}, {"fresh": 3}, {"add": 2, "survive": 1}]
)
def test_the_proof_equals_brute_force_and_evaluate(request_):
    existing = STATIONS[:2] + STATIONS[4:6]
    sites = tuple(replace(at, code=f"N{n}") for n, at in enumerate(stations_at(PROBLEM, PLACES_KM)))
    problem = replace(PROBLEM, stations=existing, sites=sites[1:])
    problem = replace(problem, uncertainty=replace(problem.uncertainty, decorrelation_km=0.0))
    result = optimize(problem, **request_, prove=True, jobs=1)
    everyone = existing + problem.sites
    goal = Goal("add", 1, criterion="expected", over_subfaults="rms", survive=result.goal.survive)
    score = scoring.objective(replace(problem, sites=()), everyone, goal).score
    old, new = range(4), range(4, len(everyone))
    layouts = {
        "add": [(*old, *more) for more in combinations(new, 2)],
        "drop": list(combinations(old, 2)),
        "fresh": list(combinations(new, 3)),
        "move": [  # the receiver cannot move to a site for an accelerometer
            (1, *stay, *more)
            for count in range(3)
            for stay in combinations((0, 2, 3), 3 - count)
            for more in combinations(new, count)
        ],
    }[result.goal.kind]
    assert result.proven_optimal
    assert result.score == pytest.approx(min(score(np.array(one)) for one in layouts), rel=1e-5)
    assert result.expected_rms == pytest.approx(error(result.stations), rel=1e-5)
