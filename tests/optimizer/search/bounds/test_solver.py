"""HiGHS beside a calling program that uses it too, and when it fails."""

from dataclasses import replace

import highspy
import numpy as np
import pytest

from optimizer.search.bounds.relaxation import relaxed
from optimizer.search.feasible import Undecided, _solve_exactly, first_choice


def callers_solve():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 2)
    highs.addVar(0, 1)
    return highs.run()


@pytest.fixture
def task(parkfield_task):
    """Three of forty sites, 15 km apart."""
    task = parkfield_task[0]
    limits = replace(task.limits, min_separation_km=15.0, max_new=3)
    yield replace(task, limits=limits, pool=task.pool[::32], size=3)
    highspy.Highs.resetGlobalScheduler(True)


def test_a_caller_with_two_threads_and_the_search_do_not_disturb_each_other(task):
    alone = relaxed(task).lower_bound(task)
    assert alone > 1.05 * relaxed(task, rounds=0).lower_bound(task)
    assert callers_solve() == highspy.HighsStatus.kOk
    assert relaxed(task).lower_bound(task) == alone
    assert task.allows(_solve_exactly(task))
    assert callers_solve() == highspy.HighsStatus.kOk


@pytest.mark.parametrize("method", ["run", "addRows", "addCols"])
def test_a_failure_is_told_and_proves_nothing(task, monkeypatch, method):
    impossible = replace(task, limits=replace(task.limits, min_separation_km=500.0))
    no_preference = np.zeros(len(task.limits.is_new))
    assert first_choice(impossible, no_preference) is None
    monkeypatch.setattr(highspy.Highs, method, lambda *_: highspy.HighsStatus.kError)
    with pytest.warns(RuntimeWarning, match=f"HiGHS failed in {method}"):
        assert relaxed(task).lower_bound(task) == relaxed(task, rounds=0).lower_bound(task)
    with pytest.warns(RuntimeWarning, match="missed"), pytest.raises(Undecided):
        first_choice(impossible, no_preference)
