from dataclasses import fields

import pytest

from problems import InputError, load_problem
from problems.loading.settings import UncertaintySettings
from problems.model.snapshot import from_dict, to_dict
from problems.model.uncertainty import Uncertainty

FSP = """\
% Loc  : LAT = 35.9  LON = -120.5  DEP = 8
% Size : LEN = 20 km  WID = 10 km  Mw = 6.7  Mo = 1.3e+19 Nm
% Mech : STRK = 90  DIP = 90  RAKE = 180  Htop = 0 km
% Rupt : HypX = 10 km  HypZ = 8 km  avTr = 2.0 s  avVr = 2.8 km/s
% Invs : Dx = 10 km  Dz = 5 km  Nsg = 1
%   LAT  LON  X==EW  Y==NS  Z  SLIP
  35.9 -120.5554  -5  0  0  4.0
  35.9 -120.4446   5  0  0  2.0
  35.9 -120.5554  -5  0  5  1.5
  35.9 -120.4446   5  0  5  0.5
"""
PROBLEM = """\
[fault]
file = "model.fsp"
subfault_km = 10
[medium]
vs_km_s = 3.5
[recording]
interval_s = 1
[uncertainty]
"""


@pytest.fixture
def assuming(tmp_path):
    def load(lines):
        (tmp_path / "model.fsp").write_text(FSP)
        (tmp_path / "problem.toml").write_text(PROBLEM + lines)
        return load_problem(tmp_path / "problem.toml")

    return load


def test_every_assumption_is_a_setting(assuming):
    names = {field.name for field in fields(Uncertainty)} - {"slip_patterns"}
    assert names == UncertaintySettings.model_fields.keys() - {"mean_slip"}
    given = assuming("".join(f"{name} = 0.125\n" for name in names)).uncertainty
    assert given == Uncertainty(**dict.fromkeys(names, 0.125))


def test_a_files_slip_may_be_the_mean(assuming):
    assert assuming("").uncertainty == Uncertainty()
    problem = assuming('mean_slip = "file"')
    assert problem.uncertainty.slip_patterns == (((2.0, 1.0), (0.75, 0.25)),)
    assert from_dict(to_dict(problem)) == problem


def test_a_mean_slip_needs_a_file_that_has_one(load):
    with pytest.raises(InputError, match=r'mean_slip = "file" needs a \[fault\] file'):
        load('[uncertainty]\nmean_slip = "file"')


@pytest.mark.parametrize("line", ["slip_fraction = 0", "delay_s = -1", "noise_cm = nan"])
def test_an_impossible_assumption_is_named(assuming, line):
    with pytest.raises(InputError, match=rf"\[uncertainty\] {line.split()[0]}"):
        assuming(line)
