from pathlib import Path

import pytest

from problems import load_problem

PROBLEM = """\
format = 1
name = "Test"

[fault]
latitude = 35.9
longitude = -120.5
top_km = 1
length_km = 30
width_km = 10
strike = 140
dip = 90
rake = 180
slip_m = 0.6
subfaults = [6, 2]

[[rupture]]
hypocenter_km = [15, 8]
velocity_km_s = 2.5

[medium]
vs_km_s = 3.5

[recording]
interval_s = 0.4
"""


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="stations.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.fixture
def problem_file(write):
    """A small problem file with `more` appended and each (old, new) text replaced."""

    def write_problem(more="", *changes):
        text = PROBLEM
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        return write(text + more, "problem.toml")

    return write_problem


@pytest.fixture
def load(problem_file):
    return lambda *args, **keywords: load_problem(problem_file(*args), **keywords)


@pytest.fixture
def public():
    folder = Path(__file__).parents[3] / "shared" / "formats"
    if not folder.is_dir():
        pytest.skip("the public sample files are not here")
    return folder


@pytest.fixture(scope="session")
def inputs():
    return Path(__file__).parent / "formats" / "inputs"
