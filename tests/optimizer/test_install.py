"""`import stationopt` after an install, though the repository has no folder of that name."""

import os
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import pytest
from hatchling import build

import fitness
import optimizer
import problems

ROOT = Path(__file__).parents[2]
USE = """
import site, sys
site.addsitedir(sys.argv[1])
sys.path.insert(0, sys.argv[1])
import stationopt, optimizer
assert stationopt.optimize is optimizer.optimize and stationopt.load_problem("parkfield").stations
assert "obspy" not in sys.modules
assert all(getattr(stationopt, name).__name__ == name for name in stationopt.__all__)
print(stationopt.__file__, optimizer.__file__, *stationopt.__all__, sep="\\n")
"""


@pytest.mark.parametrize("kind", ["wheel", "editable"])
def test_an_install_offers_the_whole_api_under_one_name(tmp_path, monkeypatch, kind):
    monkeypatch.chdir(ROOT)
    site = tmp_path / "site"
    with ZipFile(tmp_path / getattr(build, f"build_{kind}")(str(tmp_path))) as wheel:
        wheel.extractall(site)
    if kind == "editable":
        assert str(ROOT) in next(site.glob("*.pth")).read_text()
    environment = os.environ | {"PYTHONPATH": ""}
    command = sys.executable, "-c", USE, site
    printed = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
    package, source, *names = printed.splitlines()
    assert Path(package).is_relative_to(site)
    assert Path(source).is_relative_to(site) == (kind == "wheel")
    assert {*problems.__all__, *fitness.__all__, *optimizer.__all__} <= set(names)
