"""Warning and shaking as goals, weights and limits, against trying every layout."""

from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest

from fitness import evaluate
from fitness.measures.purposes.scorecard import Scorecard
from optimizer import optimize, resume
from optimizer.advice.scorecard import harmed
from optimizer.goal import Goal
from optimizer.search import scoring
from problems import InputError, read_stations
from problems.model.purposes import Place, ShakingMap, WarningSystem
from tests.fitness.scenes import small_problem, stations_at

BASE = small_problem(3, stations=0)
RNG = np.random.default_rng(4)
OLD_KM = np.vstack([RNG.uniform(-30, 30, (4, 2)), [(20, 20), (20, 20.3)]])
NEW_KM = np.vstack([RNG.uniform(-20, 20, (7, 2)), OLD_KM[:1], [(2, 2), (2.4, 2)]])
TOWNS = tuple(
    Place("", s.latitude, s.longitude, weight=1.0)
    for s in stations_at(BASE, RNG.uniform(-35, 35, (6, 2)))
)
PROBLEM = replace(
    BASE,
    stations=stations_at(BASE, OLD_KM),
    sites=tuple(replace(s, code=f"N{n}") for n, s in enumerate(stations_at(BASE, NEW_KM))),
    warning=WarningSystem(stations=3),
    shaking=ShakingMap(places=TOWNS),
    criterion="expected",
    over_subfaults="rms",
    uncertainty=replace(BASE.uncertainty, decorrelation_km=0.0),
)
EVERYONE = PROBLEM.stations + PROBLEM.sites
OLD, NEW = range(6), range(6, 16)
LAYOUTS = {
    "add": [(*OLD, *more) for more in combinations(NEW, 3)],
    "drop": list(combinations(OLD, 4)),
    "fresh": list(combinations(NEW, 4)),
    "move": [
        (*stay, *more)
        for count in range(3)
        for stay in combinations(OLD, 6 - count)
        for more in combinations(NEW, count)
    ],
}
COUNTS = {"add": 3, "drop": 2, "fresh": 4, "move": 2}


@cache
def measures():
    goal = Goal(
        "add",
        1,
        criterion="expected",
        over_subfaults="rms",
        at_most=(("warning", 1), ("shaking", 1)),
    )
    return scoring.purposes(replace(PROBLEM, sites=()), EVERYONE, goal)


@cache
def score(purpose, layout):
    return measures()[purpose].score(np.array(layout))


def search(kind, **options):
    return optimize(PROBLEM, **{kind: COUNTS[kind]}, prove=True, jobs=1, **options)


def assert_optimal(result, best):
    assert result.proven_optimal
    assert result.score == pytest.approx(best, rel=1e-6)
    assert all(step.lower_bound <= best * (1 + 1e-6) for step in result.history)


@pytest.mark.parametrize("purpose", ["warning", "shaking"])
@pytest.mark.parametrize("fixed", [[], [0, 4], [0, 1, 2, 5]])
@pytest.mark.parametrize("whole", [False, True])
def test_cuts_hold_for_every_layout(purpose, fixed, whole):
    objective, fixed = measures()[purpose], np.array(fixed, np.intp)
    free = np.setdiff1d([0, 1, 2, 4, 5, 6, 7, 13, 14, 15], fixed)
    weights = np.random.default_rng(len(fixed)).uniform(0, 1, len(free))
    cuts = objective.cuts(
        fixed, *((free[::2], np.ones(len(free[::2]))) if whole else (free, weights)), 8
    )
    for size in range(len(free) + 1):
        rows = np.array(list(combinations(free, size)), np.intp)
        floors = objective.scale.scores(
            np.array([cuts.totals(np.append(fixed, r)).min() for r in rows])
        )
        assert (floors <= objective.scores(fixed, rows) * (1 + 1e-8)).all()


@pytest.mark.parametrize("purpose", ["warning", "shaking"])
def test_a_cut_is_tight_at_its_own_layout(purpose):
    objective, layout = measures()[purpose], np.array([0, 1, 2, 6, 7, 8])
    totals = objective.cuts(layout[:2], layout[2:], np.ones(4), 8).totals(layout)
    assert objective.scale.scores(totals) == pytest.approx(objective.score(layout), rel=1e-6)


@pytest.mark.parametrize("purpose", ["warning", "shaking"])
@pytest.mark.parametrize("kind", COUNTS)
def test_the_proof_equals_brute_force_and_the_scorecard(purpose, kind):
    result = search(kind, criterion=purpose)
    assert_optimal(result, min(score(purpose, layout) for layout in LAYOUTS[kind]))
    alone = Scorecard(PROBLEM, result.stations)
    assert result.score == pytest.approx(
        alone.alert_s if purpose == "warning" else alone.shaking_error
    )


@pytest.mark.parametrize("purpose", ["warning", "shaking"])
def test_the_proof_after_a_loss_equals_brute_force(purpose):
    worst = (max(score(purpose, rest) for rest in combinations(one, 8)) for one in LAYOUTS["add"])
    assert_optimal(search("add", criterion=purpose, survive=1), min(worst))


@pytest.mark.parametrize("purpose", ["warning", "shaking"])
def test_a_budget_and_a_target_find_the_same_optimum(purpose):
    best = min(score(purpose, layout) for layout in LAYOUTS["add"])
    bought = optimize(
        PROBLEM, budget=3, instrument="accelerometer", criterion=purpose, prove=True, jobs=1
    )
    assert_optimal(bought, best)
    target = min(score(purpose, layout) for layout in LAYOUTS["fresh"]) * (1 + 1e-7)
    fewest = optimize(PROBLEM, target=target, criterion=purpose, prove=True, jobs=1)
    assert (len(fewest.added), fewest.proven_optimal) == (4, True)


def test_a_budget_buys_the_k_stations_that_pay_only_together():
    result = optimize(
        replace(PROBLEM, stations=()),
        budget=3,
        instrument="accelerometer",
        criterion="warning",
        method="greedy",
        jobs=1,
    )
    assert len(result.added) == 3 and result.alert_s < 10
    assert result.score_before == np.inf


@pytest.mark.parametrize("kind", ["add", "move"])
def test_weights_balance_the_shares_of_each_purposes_own_gain(kind):
    weights = {"expected": 1, "warning": 2, "shaking": 1}
    result = search(kind, weights=weights)
    scores = np.array([[score(purpose, layout) for purpose in weights] for layout in LAYOUTS[kind]])
    before = np.array([score(purpose, tuple(OLD)) for purpose in weights])
    shares = (before - scores) / (before - scores.min(axis=0))
    balanced = shares @ [0.25, 0.5, 0.25]
    assert_optimal(result, 2 - balanced.max())
    assert [*result.shares.values()] == pytest.approx(shares[balanced.argmax()], abs=1e-4)
    front = np.array([[*point.scores.values()] for point in result.trade_off])
    assert len(front) > 3
    assert not (front[:, None] < front).all(axis=2).any()
    assert front.min(axis=0) == pytest.approx(scores.min(axis=0), rel=1e-5)


@pytest.mark.parametrize(
    ("criterion", "limited"),
    [("expected", "shaking"), ("shaking", "warning"), ("warning", "expected")],
)
def test_a_limit_gives_the_best_layout_within_it(criterion, limited):
    free = min(LAYOUTS["move"], key=lambda layout: score(criterion, layout))
    least = min(score(limited, layout) for layout in LAYOUTS["move"])
    most = least + 0.3 * (score(limited, free) - least)
    within = [layout for layout in LAYOUTS["move"] if score(limited, layout) <= most]
    assert free not in within
    result = search("move", criterion=criterion, at_most={limited: most})
    assert_optimal(result, min(score(criterion, layout) for layout in within))


def test_today_is_the_value_of_the_existing_stations():
    today = evaluate(PROBLEM)
    limits = ["shaking=today", "warning=today"]
    result = search("move", criterion="warning", at_most=limits)
    assert dict(result.goal.at_most) == pytest.approx(
        {"warning": today.alert_s, "shaking": today.shaking_error}
    )
    assert not harmed(result.before, result.after)
    assert harmed(result.before, search("drop").after) == ["expected", "shaking"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"add": 2, "at_most": "warning=1"}, "--at-most warning=1 cannot be met"),
        ({"fresh": 2, "criterion": "warning"}, "needs stations at 3 places"),
        ({"add": 2, "instrument": "gnss", "at_most": "warning=5"}, "cannot be met"),
        ({"add": 2, "weights": "warnig=1"}, "no purpose .warnig.*warning"),
        ({"add": 2, "weights": "warning=-1"}, "0 or more"),
        ({"add": 2, "at_most": "warning"}, "write it like"),
        (
            {"add": 2, "weights": "warning=1,shaking=1", "criterion": "sigma"},
            "leave out --criterion",
        ),
        ({"target": 2, "weights": "warning=1,shaking=1"}, "--target needs one measure"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_cause(options, message):
    with pytest.raises(InputError, match=message):
        optimize(PROBLEM, **options, jobs=1)


def test_a_balanced_run_saves_its_front_and_resumes(tmp_path):
    options = {
        "weights": "warning=1,shaking=1",
        "at_most": "expected=today",
        "generations": 1,
        "jobs": 1,
    }
    first = optimize(PROBLEM, move=2, out=tmp_path, method="genetic", **options)
    again = resume(tmp_path, generations=2, jobs=1)
    assert again.goal == first.goal and again.score <= first.score
    assert not any("differently" in warning for warning in again.warnings)
    saved = read_stations(tmp_path / "trade-off-2.csv")
    assert Scorecard(PROBLEM, tuple(saved)).alert_s == pytest.approx(
        again.trade_off[1].scores["warning"], abs=1e-3
    )
    assert "The trade-off between purposes" in (tmp_path / "report.html").read_text()
