"""The short cuts of a search whose scores are dear, against the plain ways."""

from dataclasses import replace

import numpy as np
import pytest

from optimizer.runs.workers import in_process
from optimizer.search.driver import Search
from optimizer.search.heuristics.exchange import best_addition, screening_cuts
from optimizer.search.objectives.losses import AfterLoss
from optimizer.search.policy import GAP_TOLERANCE
from optimizer.search.stage import Strategy


@pytest.fixture(scope="module")
def task(parkfield_task):
    """Two of 255 sites beside eight others, searched as if the fault were huge."""
    task = parkfield_task[0]
    task = replace(task, pool=task.pool[::5], size=10, limits=replace(task.limits, max_new=10))
    task = task.fix(task.pool[::32], task.pool[:0])
    return replace(task, objective=replace(task.objective, effort=1e4))


@pytest.mark.parametrize("survive", [False, True])
def test_sharper_cuts_find_the_addition_that_a_full_scan_finds(task, survive):
    if survive:
        task = replace(task, objective=AfterLoss(task.objective))
    for rest in task.pool[::50, None]:
        candidates = task.unused(rest)
        scores = task.scores(np.column_stack(np.broadcast_arrays(rest, candidates)))
        score, site = best_addition(task, rest, candidates, screening_cuts(task, rest), np.inf)
        # Sites tie where the worst loss is that of the new one.
        assert [score, *scores[candidates == site]] == pytest.approx([scores.min()] * 2, rel=1e-12)


def test_a_huge_search_stops_at_a_true_bound_within_two_percent(task):
    pairs = task.pool[np.column_stack(np.triu_indices(len(task.pool), 1))]
    optimum = task.scores(pairs).min()
    search = Search(task, Strategy())
    state, lower_bounds = search.start(task.scored(task.pool[:2])), []
    while not search.between_generations(state):
        lower_bounds.append(state.stage.lower_bound)
        state = search.step(state, in_process, lambda _: None)
    assert (
        max(lower_bounds)
        < state.best.score * (1 - GAP_TOLERANCE)
        <= state.stage.lower_bound
        <= optimum
    )
    assert search.near_enough(state)


def test_narrowing_counts_standing_stations_into_the_prior(task):
    is_new = task.limits.is_new.copy()
    is_new[task.fixed[:5]] = False
    task = replace(task, limits=replace(task.limits, is_new=is_new))
    part, numbers = task.restrict(task.pool[:20])
    choices = part.pool.reshape(-1, 2)
    assert len(part.fixed) == 3
    np.testing.assert_allclose(part.scores(choices), task.scores(numbers[choices]), rtol=1e-10)
