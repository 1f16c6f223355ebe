import pytest

from optimizer import optimize
from problems import load_problem
from tests.optimizer.runs.processes import GENERATIONS, SEARCH, outcome


@pytest.fixture(scope="session")
def straight(tmp_path_factory):
    """The outcome of the run that nothing disturbed, in one process."""
    folder = tmp_path_factory.mktemp("straight")
    optimize(load_problem("parkfield-check"), **SEARCH, generations=GENERATIONS, jobs=1, out=folder)
    return outcome(folder)
