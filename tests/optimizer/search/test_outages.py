"""Means over outages against their exact values, and the search that minimizes them."""

from dataclasses import replace
from itertools import combinations, compress, product

import numpy as np
import pytest

from fitness import evaluate
from fitness.measures.failures import draw_failures, scenarios
from optimizer import optimize
from optimizer.search import scoring
from problems.model.operations import Outages
from tests.optimizer.search.test_purposes import PROBLEM

GROUPED = tuple(replace(s, group=g) for s, g in zip(PROBLEM.stations, "aabbcc", strict=True))
FRAIL = replace(PROBLEM, stations=GROUPED, outages=Outages(station=0.1, group=0.15))


def chance_of(working):
    """Of one pattern of the three pairs, each of which is a group."""
    chances = [
        (0.85 * 0.9**n * 0.1 ** (2 - n) + 0.15 * (n == 0))
        for n in np.reshape(working, (3, 2)).sum(1)
    ]
    return np.prod(chances)


def test_the_means_are_within_one_percent_of_the_exact_ones():
    patterns = list(product([False, True], repeat=6))
    chances = np.array([chance_of(pattern) for pattern in patterns])
    each = [evaluate(FRAIL, compress(GROUPED, pattern)) for pattern in patterns]
    risk = evaluate(FRAIL).outages
    for key, mean in risk.mean.items():
        values = np.array([getattr(one, key) for one in each], float)
        known = np.isfinite(values)
        assert mean == pytest.approx(np.average(values[known], weights=chances[known]), rel=0.01)
    silent = chances @ [one.alert_s is None for one in each]
    assert risk.no_alert_chance == pytest.approx(silent, abs=0.02)
    assert risk.bad_case["expected_rms"] > risk.mean["expected_rms"] > each[-1].expected_rms
    assert evaluate(FRAIL, GROUPED[::-1]).outages.mean == pytest.approx(risk.mean)


def test_the_worst_loss_is_named_with_what_it_leaves():
    worst = evaluate(FRAIL).outages.losses[0]
    left = evaluate(FRAIL, [station for station in GROUPED if station.group != worst.name])
    assert worst.kind == "group"
    assert worst.values["expected_rms"] == pytest.approx(left.expected_rms, rel=1e-6)


def test_neighbours_fail_together_and_no_station_is_lucky():
    problem = replace(PROBLEM, outages=Outages(neighbours=0.2, neighbours_km=15))
    working = draw_failures(problem, problem.stations, 50, [0])
    assert (working.sum(axis=0) == 40).all()
    assert (working[:, 4] == working[:, 5]).all() and (working[:, 0] != working[:, 4]).any()


def test_a_rare_failure_has_its_chance_in_few_scenarios():
    drawn = scenarios(replace(PROBLEM, outages=Outages(station=0.003)), PROBLEM.stations, 10, 0)
    assert drawn.weights @ ~drawn.working == pytest.approx(np.full(6, 0.003))


@pytest.mark.parametrize("criterion", ["expected", "warning", "shaking"])
def test_the_resilient_proof_equals_brute_force(criterion):
    problem = replace(FRAIL, sites=FRAIL.sites[:6], outages=Outages(station=0.25))
    result = optimize(
        problem,
        add=2,
        criterion=criterion,
        resilient=True,
        prove=True,
        method="greedy",
        quick=True,
        jobs=1,
    )
    objective = scoring.objective(problem, problem.stations + problem.sites, result.goal)
    scores = objective.scores(np.arange(6), np.array(list(combinations(range(6, 12), 2))))
    assert result.proven_optimal and result.score == pytest.approx(scores.min())
    assert all(step.lower_bound <= scores.min() * (1 + 1e-6) for step in result.history)
    if criterion != "warning":
        key = "expected_rms" if criterion == "expected" else "shaking_error"
        assert (
            getattr(result, key)
            < result.score
            == pytest.approx(result.after.outages.mean[key], rel=0.02)
        )
