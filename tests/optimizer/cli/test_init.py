import re
from dataclasses import replace

import pytest
import typer
from typer.testing import CliRunner

from optimizer.cli.init import init
from problems import InputError, load_problem
from problems.loading import bundled
from problems.places.coast import in_water

MODEL = """\
% Event : A "test"
% Loc : LAT = 45.0 LON = 10.0 DEP = 5
% Size : LEN = 20 km WID = 10 km
% Mech : STRK = 0 DIP = 90 RAKE = 999 Htop = 0 km
% Rupt : HypX = 10 km HypZ = 5 km avVr = 0.0 km/s
% LAT LON X Y Z SLIP
44.955 10.0 0 0 0 1.0
45.045 10.0 0 0 0 2.0
"""
STATIONS = "sta,lat,lon,end\nA,45.1,10.1,\nB,44.9,9.9,\nOLD,45,10.2,1990-01-01\nFAR,38,15,\n"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.fsp").write_text(MODEL)
    (tmp_path / "list.csv").write_text(STATIONS)
    app = typer.Typer()
    app.command()(init)
    return lambda *arguments: CliRunner().invoke(app, arguments, catch_exceptions=False).stdout


@pytest.mark.parametrize("name", bundled.NAMES)
def test_a_bundled_case_is_copied_whole(run, name):
    run("mine", "--from", name)
    assert load_problem("mine/problem.toml") == load_problem(name)


def test_the_users_files_give_a_problem_and_every_guess_is_told(run, tmp_path):
    printed = run("mine", "--fault", "model.fsp", "--stations", "list.csv")
    (tmp_path / "model.fsp").unlink()
    problem = load_problem("mine/problem.toml")
    assert problem.name == 'A "test"' and problem.criterion == "expected"
    assert [station.code for station in problem.stations] == ["A", "B"]
    assert problem.fault.segments[0].slip_m == 1.5
    assert len(problem.fault.subfaults) <= 24 and 500 < len(problem.sites) < 2500
    for guess in ("no rake", "no rupture velocity", "half-space", "within_km", "closed"):
        assert guess in printed


def test_the_crust_comes_from_the_model_and_a_missing_q_is_guessed(run, tmp_path):
    (tmp_path / "model.fsp").write_text(f"% DEPTH P-VEL S-VEL DENS\n% 0 4 2 2\n% 3 6 3 3\n{MODEL}")
    printed = run("mine", "--fault", "model.fsp")
    assert [(layer.vs_km_s, layer.qs) for layer in load_problem("mine").layers] == [
        (2, 300),
        (3, 300),
    ]
    assert "no Q" in printed and "2 layers" in printed and "--fresh" in printed


def test_stations_alone_get_a_placeholder_fault_that_says_so(run):
    assert "placeholder" in run("mine", "--stations", "list.csv")
    problem = load_problem("mine/problem.toml")
    assert len(problem.stations) == 2 and "placeholder" in problem.provenance


def test_the_commented_lines_are_valid_keys(run, tmp_path):
    run("mine")
    path = tmp_path / "mine" / "problem.toml"
    need_files = "file|within =|exclude|road|raster|network|channel|instrument|where"
    path.write_text(re.sub(rf"(?m)^# (?!{need_files})(\w+ = )", r"\1", path.read_text()))
    problem, case = load_problem(path), load_problem("parkfield")
    assert problem.errors == replace(case.errors, travel_time_fraction=0.03)
    assert len(problem.ruptures) == 6


def test_nothing_is_overwritten_unasked(run, tmp_path):
    run(".", "--stations", "list.csv")
    (tmp_path / "problem.toml").write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        run(".", "--from", "tokai")
    assert (tmp_path / "problem.toml").read_text() == "mine"
    assert not (tmp_path / "land.geojson").exists()
    run(".", "--from", "tokai", "--overwrite")
    assert load_problem("problem.toml") == load_problem("tokai")


def test_bad_input_writes_nothing(run, tmp_path):
    with pytest.raises(InputError, match="nothing lies within"):
        run("mine", "--from", "tokai", "--stations", "list.csv")
    assert not (tmp_path / "mine").exists()


def test_a_trace_a_magnitude_and_a_list_give_a_problem_on_land(run):
    folder = bundled.case_folder("hayward")
    trace, stations = str(folder / "trace.geojson"), str(folder / "stations.csv")
    printed = run("mine", "--trace", trace, "--magnitude", "6.9", "--stations", stations)
    problem, case = load_problem("mine"), load_problem("hayward")
    assert problem.magnitude == pytest.approx(6.9, abs=0.005) and "Mw 6.9" in printed
    for index in range(2):
        assert problem.fault.corners_km(index) == pytest.approx(
            case.fault.corners_km(index), abs=0.1
        )
    assert problem.criterion == "expected" and len(problem.ruptures) == 3
    assert problem.name == "Hayward (2 sections), Mw 6.9"
    assert "BK.SAO" in [station.code for station in problem.stations]  # 75 km from the SE end
    assert (
        len(problem.layers) > 1 and len(problem.sites) > 500 and not in_water(problem.sites).any()
    )


def test_accelerometers_are_picked_unasked_and_other_filters_on_request(run, tmp_path):
    rows = ["N,A,45.1,10.1,HNZ,x", "N,B,45,9.9,HHZ,x", "M,C,44.9,10,HNE,x", "N,D,44.8,10,HNZ,y"]
    (tmp_path / "list.csv").write_text(
        "\n".join(["network,station,lat,lon,channel,site type", *rows])
    )
    own = ("--fault", "model.fsp", "--stations", "list.csv")
    assert "accelerometer" in run("all", *own)
    run("some", *own, "--network", "N,Z", "--where", "site type=x")
    assert [len(load_problem(folder).stations) for folder in ("all", "some")] == [3, 1]


def test_a_list_that_names_no_instruments_offers_its_networks(run, tmp_path):
    rows = ["GPS,A,45.1,10.1", "SM,B,45,9.9", "SM,C,44.9,10", "FAR,D,40,10"]
    (tmp_path / "list.csv").write_text("\n".join(["network,station,lat,lon", *rows]))
    printed = run("mine", "--fault", "model.fsp", "--stations", "list.csv")
    assert "--network (near the fault: SM, GPS)" in printed


def test_a_fault_far_from_land_needs_the_sea_floor(run, tmp_path):
    (tmp_path / "sea.json").write_text(
        '{"type": "LineString", "coordinates": [[-140, 0], [-140, 1]]}'
    )
    with pytest.raises(InputError, match=r"no land within 300 km.*--seafloor-cost"):
        run("mine", "--trace", "sea.json")
    assert not (tmp_path / "mine").exists()
    run("mine", "--trace", "sea.json", "--seafloor-cost", "8")
    assert {site.cost for site in load_problem("mine").sites} == {8}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--magnitude", "7", "--stations", "list.csv"], "--trace FILE"),
        (["--trace", "t.kml", "--fault", "model.fsp"], "use one"),
        (["--trace", "list.csv"], "not GeoJSON"),
        (["--network", "CE"], "--stations"),
        (["--stations", "list.csv", "--where", "open"], "COLUMN=VALUE"),
    ],
)
def test_options_that_do_not_fit_get_one_message(run, arguments, message):
    with pytest.raises(InputError, match=message):
        run("mine", *arguments)


def test_a_fault_model_in_mid_ocean_keeps_its_sites(run, tmp_path):
    (tmp_path / "model.fsp").write_text(MODEL.replace("10.0", "-35.0"))
    assert "in the sea too" in run("mine", "--fault", "model.fsp")
    assert in_water(load_problem("mine").sites).all()
