"""Running and setup costs, upgrades, closures and stages, against trying every purchase."""

import csv
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from fitness.measures.purposes.scorecard import Scorecard
from optimizer import optimize, resume
from optimizer.advice.costs import cost_lines, total_price
from optimizer.reports.run.document import result_document
from problems import InputError
from problems.model.instruments import ACCELEROMETER, GNSS, MEMS
from problems.model.operations import Money
from tests.optimizer.search.test_purposes import PROBLEM

KINDS = replace(ACCELEROMETER, cost=10, running_cost=2), MEMS, replace(GNSS, cost=8, running_cost=1)
PRICED = replace(
    PROBLEM,
    instruments=KINDS,
    money=Money(years=5, currency="EUR"),
    sites=tuple(replace(site, setup_cost=7.0) for site in PROBLEM.sites[:7]),
    criterion="shaking",
)
EACH = 10 + 7 + 2 * 5


def error(stations):
    return Scorecard(PRICED, tuple(stations)).shaking_error


def best(kept, count):
    return min(error([*kept, *more]) for more in combinations(PRICED.sites, count))


@pytest.mark.parametrize(("budget", "count"), [(2 * EACH, 2), (2 * EACH - 0.01, 1)])
def test_a_purchase_costs_its_instrument_its_place_and_its_years(budget, count):
    result = optimize(PRICED, budget=budget, prove=True, jobs=1)
    assert [station.cost for station in result.added] == [EACH] * count
    assert result.score == pytest.approx(best(PRICED.stations, count))
    assert total_price(cost_lines(result)) == (10 * count, 7 * count, 10 * count)


def test_a_site_at_an_existing_station_is_no_new_place():
    there = replace(PROBLEM.sites[7], setup_cost=7.0)
    [new] = optimize(
        replace(PRICED, sites=(there,)), add=1, instrument="gnss", criterion="expected", jobs=1
    ).added
    assert new.cost == 8 + 5


def test_an_upgrade_needs_no_setup_and_no_separation():
    problem = replace(PRICED, money=replace(PRICED.money, upgrades=True), min_separation_km=5.0)
    problem = replace(problem, sites=tuple(replace(s, setup_cost=20.0) for s in problem.sites))
    result = optimize(
        problem, budget=2 * 13, instrument="gnss", criterion="expected", prove=True, jobs=1
    )
    hosts = {station.code: station for station in problem.stations}
    assert result.proven_optimal and [new.cost for new in result.added] == [13, 13]
    for new in result.added:
        assert (new.latitude, new.code) == (hosts[new.upgrades].latitude, f"{new.upgrades}-gnss")
    assert {line.station for line in cost_lines(result)} <= hosts.keys()


@pytest.mark.parametrize("keep", [(), ("S4", "S5")])
def test_closures_are_the_best_of_all_and_spare_what_is_kept(keep):
    budget = 2 * EACH - 10  # closing one station pays for a second new one
    result = optimize(PRICED, budget=budget, may_close=1, keep=keep, prove=True, jobs=1)
    closable = [station for station in PRICED.stations if station.code not in keep]
    with_closure = min(best([s for s in PRICED.stations if s != gone], 2) for gone in closable)
    assert with_closure < best(PRICED.stations, 1)
    assert result.proven_optimal and result.score == pytest.approx(with_closure)
    assert len(result.removed) == 1 and result.removed[0].code not in keep
    assert total_price(cost_lines(result)).total == budget


def test_without_a_proof_the_bound_covers_every_closure():
    options = {"budget": 2 * EACH - 10, "may_close": 2, "jobs": 1}
    result, proven = optimize(PRICED, **options), optimize(PRICED, **options, prove=True)
    assert result.lower_bound <= proven.score * (1 + 1e-9) <= result.score * (1 + 1e-8)


def test_each_stage_keeps_to_its_own_budget(tmp_path):
    budgets = [1.5 * EACH, 1.5 * EACH, EACH]
    result = optimize(PRICED, stages=budgets, out=tmp_path, quick=True, jobs=1)
    stages = result_document(result)["stages"]
    assert [stage["cost_so_far"] for stage in stages] == [EACH, 2 * EACH, 3 * EACH]
    assert stages[-1]["score_at_once"] == pytest.approx(best(PRICED.stations, 4))
    assert stages[-1]["score_at_once"] < result.score and not result.proven_optimal
    assert stages[0]["shaking_error"] == pytest.approx(
        error(PRICED.stations + result.stages[0].added)
    )
    with (tmp_path / "costs.csv").open(encoding="utf-8-sig") as file:
        rows = [
            (row["stage"], *(float(row[k]) for k in ("building", "running", "total")))
            for row in csv.DictReader(file)
        ]
    assert rows == [(stage, 17, 10, EACH) for stage in "123"]
    whole = resume(tmp_path, jobs=1)
    assert whole.added == result.added and whole.advice.front and not result.advice.front


@pytest.mark.parametrize("request_", [{"add": 3}, {"budget": 3 * EACH}])
def test_pinned_and_barred_sites_leave_the_best_of_the_rest(request_):
    free = optimize(PRICED, **request_, prove=True, jobs=1)
    barred = free.added[0].code
    pinned = next(site for site in PRICED.sites if site.code not in {s.code for s in free.added})
    result = optimize(PRICED, **request_, include=pinned.code, exclude=barred, prove=True, jobs=1)
    others = [site for site in PRICED.sites if site.code not in (barred, pinned.code)]
    tried = [error([*PRICED.stations, pinned, *more]) for more in combinations(others, 2)]
    assert result.proven_optimal and result.score == pytest.approx(min(tried))
    assert (
        len(result.moves) == 3
        and np.isfinite([p.score for p in result.advice.worth or result.advice.front]).all()
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stages": "30,5"}, "stage 2, of 5, buys nothing: the cheapest station costs 27"),
        ({"stages": "30,-1"}, "sums of 0 or more"),
        ({"add": 1, "may_close": 1}, "goes with a budget"),
        ({"budget": 30, "may_close": 1, "keep": "S0,S1,S2,S3,S4,S5"}, "would save nothing"),
        ({"add": 1, "include": "N0,N1"}, "names 2 sites"),
        ({"budget": 30, "include": "N0,N1"}, "cannot be had under --budget 30"),
        ({"add": 1, "exclude": "N77"}, "there is no site N77"),
        ({"add": 1, "resilient": True}, r"add \[outages\]"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_cause(options, message):
    with pytest.raises(InputError, match=message):
        optimize(PRICED, **options, jobs=1)
