from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from fitness import Evaluation
from optimizer.experiments import claims
from optimizer.experiments.claims import Claim, value_claim
from optimizer.experiments.existing import statements as existing_claims
from optimizer.experiments.existing.study import CASES, GRIDS, TableLine
from optimizer.experiments.fewer.study import Curve
from optimizer.experiments.geometries.page import winner_claim
from optimizer.experiments.geometries.study import Contest, halves, typical_fault
from optimizer.experiments.parkfield.page import explanation, manner_claim
from optimizer.experiments.parkfield.placements import MANNERS
from optimizer.experiments.parkfield.study import Spread
from problems import load_problem


@pytest.mark.parametrize(
    ("checks", "verdict"),
    [
        ((True, True), "holds"),
        ((True, False, False), "holds in part (1 of 3)"),
        ((False,), "does not hold"),
        ((), "not tested"),
    ],
)
def test_the_verdict_follows_the_checks(checks, verdict):
    assert Claim("", "", "", checks).verdict == verdict


def test_a_value_may_miss_by_the_same_factor_either_way():
    claim = value_claim("", "", [0.298, 0.302, 0.134, 0.132, np.inf], [0.2] * 5)
    assert claim.checks == (True, False, True, False, False)
    assert claim.ratio.startswith("1.49, 1.51, 0.67, 0.66")


@pytest.mark.parametrize(
    ("ratio", "true"),
    [
        (0.75, {"helps", "helps_much"}),
        (0.9, {"helps", "helps_little"}),
        (0.91, {"helps_barely", "helps_little"}),
        (1.0, {"helps_little"}),
    ],
)
def test_the_words_for_a_gain(ratio, true):
    words = "helps", "helps_much", "helps_barely", "helps_little"
    assert {word for word in words if getattr(claims, word)(ratio)} == true


def spread_about(median, by_retired=()):
    ratios = median + np.linspace(-0.1, 0.1, 401)
    return Spread(MANNERS[1], [], (), ratios, ratios, np.array([median, *by_retired]))


@pytest.mark.parametrize(
    ("median", "verdict"), [(0.95, "holds"), (0.905, "too close to call"), (0.85, "does not hold")]
)
def test_a_median_near_its_threshold_decides_nothing(median, verdict):
    assert manner_claim(spread_about(median), "", "", claims.helps_barely).verdict == verdict


def test_a_difference_from_the_independent_median_is_explained_only_by_a_cause_as_large():
    assert explanation(spread_about(0.905)) == "sampling error"
    assert explanation(spread_about(0.85, [0.93])) == "the choice of four"
    assert "unexplained" in explanation(spread_about(0.85, [0.88]))


def with_sigma(problem, sigma, stations=()):
    evaluation = Evaluation(problem, stations, np.full((1, len(problem.fault.subfaults)), sigma))
    names = "sigma_without", "time_separation_s", "moment_sensitivity"
    vars(evaluation).update(dict.fromkeys(names, 1.0 + np.arange(len(stations))))
    return evaluation


@pytest.fixture(scope="module")
def claims_with():
    """The claims on Table 3 that carry a published number, were our sigmas a function of it."""
    problem = load_problem("parkfield")

    def row(case, grid, published, ours):
        arrays = (with_sigma(problem, s, problem.stations[: 4 + n]) for n, s in enumerate(ours))
        return TableLine(case, grid, {}, tuple(arrays), published)

    def build(change):
        rows = {
            case.name: [row(case, g, p, change(p)) for g in GRIDS for p in case.published[g]]
            for case in CASES
        }
        every = existing_claims.statement_claims(rows) + existing_claims.table_claims(rows)
        return [claim for claim in every if claim.ratio]

    return build


def test_the_papers_own_numbers_pass_every_rule(claims_with):
    found = claims_with(lambda published: published)
    assert len(found) == 19
    assert {claim.verdict for claim in found} == {"holds"}
    assert {ratio for claim in found for ratio in claim.ratio.split(", ")} == {"1.00"}


def test_arrays_that_gain_nothing_from_more_stations_fail_the_claims_of_a_gain(claims_with):
    failing = [c.statement for c in claims_with(lambda p: [p[0]] * 3) if not any(c.checks)]
    assert [text.split()[1] for text in failing] == ["Mexican", "El", "stations", "stations"]


def test_places_on_the_fault_count_along_strike():
    problem = typical_fault("strike-slip")
    sigma = np.ones((2, 6))
    sigma[1, 4] = 7
    evaluation = replace(with_sigma(problem, 1.0), sigma_by_rupture=sigma.reshape(1, -1))
    assert existing_claims.worst_share(evaluation) == 0.75
    assert halves(evaluation) == (1, 2)


@pytest.mark.parametrize(
    ("grid", "verdict"), [(0.9, "holds"), (1.01, "too close to call"), (1.1, "does not hold")]
)
def test_a_shape_wins_at_its_best_size_against_the_best_other(grid, verdict):
    sigmas = {"Grid": (5.0, grid), "Ring": (1.0, 3.0), "Line": (2.0, 2.0)}
    trials = {
        shape: {size: SimpleNamespace(sigma_max=sigma) for size, sigma in enumerate(both)}
        for shape, both in sigmas.items()
    }
    assert winner_claim("", Contest("", "", trials, None, None), "Grid").verdict == verdict


def test_the_fewest_stations_are_read_from_the_curve():
    found = {2: (0.3, 0.2, 0.3), 3: (0.13, 0.11, 0.5), 4: (0.1, 0.09, 0.3), 8: (0.07, 0.06, 0.2)}
    results = {
        count: SimpleNamespace(sigma_max=s, lower_bound=b, after=SimpleNamespace(coherent_max=c))
        for count, (s, b, c) in found.items()
    }
    curve = Curve("", "", results)
    assert (curve.fewest(0.12), curve.too_few(0.12), curve.fewest_coherent(0.35)) == (4, 2, 4)
    assert (curve.fewest(0.01), curve.too_few(1), curve.fewest_coherent(0.1)) == (None, 0, None)
