"""Searches by the expected error, on real blocks."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from fitness.measures.expected import build_expected
from optimizer import optimize, resume
from optimizer.goal import Goal
from optimizer.search import formulation
from optimizer.search.pairing import distances_km
from problems import load_problem
from problems.model.uncertainty import Uncertainty
from tests.optimizer.runs.processes import leave_out_the_report


@pytest.fixture(scope="module")
def cape():
    """Tokai with a few sites, of which the first eight are neighbours above the fault."""
    tokai = load_problem("tokai")
    centre_km = tokai.fault.subfaults.position_km[:, :2].mean(axis=0)
    nearest = np.linalg.norm(tokai.positions_km(tokai.sites) - centre_km, axis=1).argsort()
    sites = tuple(tokai.sites[at] for at in (*nearest[:8], *nearest[8:400:28]))
    ruptures = tuple(replace(r, weight=w) for r, w in zip(tokai.ruptures, (1, 3), strict=False))
    return replace(tokai, sites=sites, stations=tokai.stations[:5], ruptures=ruptures)


def least_km(stations):
    return distances_km(stations, stations)[np.triu_indices(len(stations), 1)].min()


def spread_km(problem, **goal):
    return formulation.outline(problem, Goal(criterion="expected", **goal)).limits.spread_km


@pytest.mark.parametrize("options", [{}, {"over_ruptures": "mean"}, {"survive": 1}], ids=str)
def test_the_proof_equals_trying_every_layout(cape, options):
    blocks = build_expected(cape, cape.stations + cape.sites)
    apart_km = spread_km(cape, kind="add", count=2)

    def score(layout):
        if "survive" in options:
            return max(blocks.errors(np.delete(layout, lost)).max() for lost in range(7))
        worst = blocks.errors(np.array(layout)).max(axis=1)
        return worst @ [0.25, 0.75] if options else worst.max()

    scores = {
        (a, b): score([*range(5), 5 + i, 5 + j])
        for (i, a), (j, b) in combinations(enumerate(cape.sites), 2)
        if least_km((a, b)) >= max(apart_km, cape.min_separation_km)
    }
    result = optimize(cape, add=2, criterion="expected", prove=True, jobs=1, **options)
    assert result.added == min(scores, key=scores.get)
    assert result.score == pytest.approx(min(scores.values()), rel=1e-6)
    assert result.proven_optimal


def test_new_stations_are_kept_apart_only_when_that_is_asked(cape):
    tip = cape.sites[0]
    pile = tuple(replace(tip, code=f"P{n}", latitude=tip.latitude + n / 100) for n in range(3))
    far = replace(tip, latitude=tip.latitude + 15)
    deaf = tuple(replace(far, code=f"F{n}", longitude=far.longitude + n / 2) for n in range(12))
    problem = replace(cape, sites=pile + deaf, min_separation_km=0.0)
    problem = replace(problem, uncertainty=Uncertainty(decorrelation_km=25.0))
    apart = optimize(problem, add=2, criterion="expected", jobs=1)
    assert least_km(apart.added) >= spread_km(problem, kind="add", count=2) > 20
    free = replace(problem, uncertainty=Uncertainty())
    assert set(optimize(free, add=2, criterion="expected", jobs=1).added) < set(pile)


def test_the_spread_yields_where_there_is_no_room():
    parkfield = load_problem("parkfield")
    assert spread_km(parkfield, kind="add", count=4) == 0
    parkfield = replace(parkfield, uncertainty=Uncertainty(decorrelation_km=5.0))
    assert spread_km(parkfield, kind="add", count=4) == 5
    assert 0 < spread_km(parkfield, kind="fresh", count=len(parkfield.sites) // 4) < 5
    assert spread_km(replace(parkfield, sites=parkfield.sites[:9]), kind="add", count=4) == 0
    cheap = [replace(site, cost=1 + 99 * (at > 1)) for at, site in enumerate(parkfield.sites)]
    assert spread_km(replace(parkfield, sites=tuple(cheap)), kind="add", count=2, budget=2) == 0
    assert formulation.outline(parkfield, Goal("add", 4)).limits.spread_km == 0


def test_a_run_in_two_processes_and_two_sittings_equals_the_straight_one(
    cape, tmp_path, monkeypatch
):
    leave_out_the_report(monkeypatch.setattr)
    problem = replace(cape, uncertainty=Uncertainty(slip_patterns=(((1.5, 0.5),),)))
    search = {"fresh": 4, "criterion": "expected", "method": "genetic", "islands": 2}
    straight = optimize(problem, **search, generations=2, jobs=1)
    optimize(problem, **search, generations=1, jobs=2, out=tmp_path)
    resumed = resume(tmp_path, generations=2, jobs=1)
    assert (resumed.stations, resumed.score) == (straight.stations, straight.score)
    assert resumed.after.expected_max == pytest.approx(resumed.score, rel=1e-6)
