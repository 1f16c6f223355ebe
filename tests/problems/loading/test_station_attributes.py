"""A station's latency, Vs30, group and setup cost, from a list to a layout file and back."""

import shutil

import pytest

from problems import load_problem
from problems.errors import InputError
from problems.formats.stations import layouts
from problems.loading.bundled import case_folder
from problems.loading.stations import read_stations
from problems.model.problem import Station


def read(tmp_path, text, name="stations.csv"):
    notes = []
    (tmp_path / name).write_text(text)
    return read_stations(tmp_path / name, notes=notes), " ".join(notes)


@pytest.mark.parametrize(
    ("header", "cell", "key", "value"),
    [
        ("latency_s", "1.5", "latency_s", 1.5),
        ("Data Latency (ms)", '"1,500"', "latency_s", 1.5),
        ("latency", "250 ms", "latency_s", 0.25),
        ("latency", "0", "latency_s", 0),
        ("Vs30 (m/s)", "760", "vs30_m_s", 760),
        ("vs30_km_s", "0.76", "vs30_m_s", 760),
        ("VS30", "0.76", "vs30_m_s", 760),
        ("vs30", "-999", "vs30_m_s", None),
        ("vs30", "class B", "vs30_m_s", None),
        ("Group", "north link", "group", "north link"),
        ("Set-up cost (USD)", '"$12,000"', "setup_cost", 12_000),
        ("setup_cost", "9999", "setup_cost", 9999),
        ("setup_cost", "5", "cost", None),
    ],
)
def test_a_column_fills_its_field(tmp_path, header, cell, key, value):
    [station], _ = read(tmp_path, f"station,lat,lon,{header}\nA,35.5,-120.5,{cell}\n")
    assert getattr(station, key) == value


@pytest.mark.parametrize("header", ["latency_s", "vs30", "setup_cost"])
def test_a_negative_value_is_refused(tmp_path, header):
    with pytest.raises(InputError, match=f"line 2: {header} -3 is negative"):
        read(tmp_path, f"station,lat,lon,{header}\nA,35.5,-120.5,-3\n")


def test_merged_rows_pool_their_attributes(tmp_path):
    text = "station,lat,lon,latency,group\nA,35.5,-120.5,,x\nA,35.5,-120.5,2,y\n"
    [station], notes = read(tmp_path, text)
    assert (station.latency_s, station.group) == (2, "x")
    assert "several values of group" in notes


@pytest.mark.parametrize("form", ["csv", "geojson", "kml", "stationxml"])
def test_a_layout_reads_back_whole(tmp_path, form):
    layout = (
        Station("A", 35.5, -120.5, "", 2, "gnss", (), 1.125, 760, "007", 1500),
        Station("B", 35.6, -120.5, instrument="mems", latency_s=0),
    )
    text = getattr(layouts, f"{form}_text")(layout, {"A": "kept", "B": "new"})
    assert read(tmp_path, text, f"layout.{form}") == (layout, "")


@pytest.mark.parametrize(("site_cost", "noted"), [(8000, True), (2, False)])
def test_two_prices_in_money_get_a_note(tmp_path, site_cost, noted):
    shutil.copytree(case_folder("parkfield"), tmp_path, dirs_exist_ok=True)
    with (file := tmp_path / "coarse.toml").open("a") as text:
        text.write(f"cost = {site_cost}\n[instruments]\naccelerometer = {{ cost = 15000 }}\n")
    assert any("setup_cost" in note for note in load_problem(file).notes) == noted
