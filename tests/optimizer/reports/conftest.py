import pytest

from problems import load_problem
from tests.optimizer.reports.samples import write_problem


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    return load_problem(write_problem(tmp_path_factory.mktemp("awkward")))
