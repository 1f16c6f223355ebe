from dataclasses import replace

import pytest

from optimizer import optimize
from problems import load_problem
from tests.optimizer.runs.processes import GENERATIONS, SEARCH, leave_out_the_report, outcome


@pytest.fixture
def no_report(monkeypatch):
    leave_out_the_report(monkeypatch.setattr)


@pytest.fixture(scope="session")
def problem():
    return load_problem("parkfield-check")


@pytest.fixture(scope="session")
def small(problem):
    """With --budget 9 the best layout gives 0.1153, and a greedy search 0.1191."""
    sites = (replace(s, cost=1.0 + 7 * at % 9) for at, s in enumerate(problem.sites[::20]))
    return replace(problem, sites=tuple(sites), stations=problem.stations[:6])


@pytest.fixture(scope="session")
def straight(tmp_path_factory, problem):
    """The outcome of the run that nothing disturbed, in one process."""
    folder = tmp_path_factory.mktemp("straight")
    with pytest.MonkeyPatch.context() as patch:
        leave_out_the_report(patch.setattr)
        optimize(problem, **SEARCH, generations=GENERATIONS, jobs=1, out=folder)
    return outcome(folder)
