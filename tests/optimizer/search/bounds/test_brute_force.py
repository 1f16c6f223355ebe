"""Every goal, under every limit and robust score, against trying all layouts."""

import numpy as np
import pytest

from optimizer.search.alternatives import alternatives
from optimizer.search.bounds import enumeration
from problems import InputError
from tests.optimizer.search.small import STATIONS, small, states, with_prior


def new_count(layout):
    return sum(place >= STATIONS for place in layout)


def check(case, generations=np.inf, **strategy):
    """Each state is allowed and validly bounded, and the last one is the optimum."""
    scores = {layout: case.score(layout) for layout in case.layouts()}
    if not scores:
        with pytest.raises(InputError, match=r"min_separation_km|--budget|--max-move-km"):
            case.search()
        return None
    target = case.goal.target_sigma
    if target is None:
        optimum = min(scores.values())
    else:
        optimum = min((new_count(k) for k, v in scores.items() if v <= target), default=None)
    search, first = case.search(**strategy)
    for state in states(search, first, generations):
        layout = tuple(sorted(search.task.layout(state.best.indices)))
        assert state.best.score == pytest.approx(scores[layout], rel=1e-7)
        if optimum is not None:
            assert search.lower_bound(state) <= optimum * (1 + 1e-7)
    if target is None:
        assert state.best.score == pytest.approx(optimum, rel=1e-7)
        for other in alternatives(search.task, state.best, apart_km=3):
            assert tuple(sorted(search.task.layout(other.indices))) in scores
    elif optimum is None:
        assert state.reached is None
    else:
        assert (new_count(layout), state.best.score <= target) == (optimum, True)
    return search.lower_bound(state) if optimum is not None else None, optimum


@pytest.mark.parametrize("first_seed", range(0, 480, 60))
def test_the_proof_ends_at_the_optimum(first_seed):
    ends = [
        check(small(seed), method="greedy", prove=True)
        for seed in range(first_seed, first_seed + 60)
    ]
    bounds, optima = zip(*(end for end in ends if end and end[1] is not None), strict=True)
    assert len(bounds) > 40
    assert bounds == pytest.approx(optima, rel=1e-7)


@pytest.mark.parametrize("first_seed", range(1000, 1120, 60))
def test_branching_alone_ends_at_the_optimum(first_seed, monkeypatch):
    # Enumeration would settle these small problems at the root.
    monkeypatch.setattr(enumeration, "_STEPS", 2)
    for seed in range(first_seed, first_seed + 60):
        check(small(seed), method="greedy", prove=True)


@pytest.mark.parametrize("first_seed", range(2000, 2060, 30))
def test_the_genetic_search_alone_finds_the_optimum(first_seed):
    for seed in range(first_seed, first_seed + 30):
        check(small(seed), generations=4, method="genetic", islands=3)


@pytest.mark.parametrize("steps", [enumeration._STEPS, 2])
def test_the_proof_with_a_prior_ends_at_the_optimum(steps, monkeypatch):
    monkeypatch.setattr(enumeration, "_STEPS", steps)
    seeds = range(3000, 3060) if steps == 2 else range(4000, 4060)
    ends = [check(with_prior(seed), method="greedy", prove=True) for seed in seeds]
    bounds, optima = zip(*(end for end in ends if end and end[1] is not None), strict=True)
    assert len(bounds) > 40
    assert bounds == pytest.approx(optima, rel=1e-7)
