from pathlib import Path

import numpy as np
import pytest

from problems import InputError
from tests.optimizer.reports.samples import invoke, strict_json, words

INPUTS = Path(__file__).parents[2] / "problems" / "formats" / "inputs"


def inspected(*arguments):
    """The JSON, once the text is seen to hold the same format and notes."""
    found = strict_json(invoke("inspect", *arguments, "--json").stdout)
    text = words(invoke("inspect", *arguments).stdout)
    assert all(phrase in text for phrase in (found["format"], *found["notes"]))
    return found


@pytest.mark.parametrize(
    ("name", "kind", "rows", "count", "first"),
    [
        ("a1_felt_reports.csv", "stations", "stations", 3, {"station": "QA1", "latitude": 35.9512}),
        ("d3_no_density.csv", "layers", "layers", 3, {"vs_km_s": 2.3, "qs": None}),
        ("d4_bbp.fk1d", "layers", "layers", 3, {"vp_km_s": 4.1}),
        ("a2_rake_averaged.fsp", "fault", "segments", 2, {"rake": 174.8}),
        ("e2_shakemap_rupture.json", "fault", "segments", 1, {"dip": 90, "slip_m": None}),
        ("f2_two_outer_rings.geojson", "region", "polygons", 2, {"area_km2": 100.234}),
        ("a5_hypocentre_off_fault.toml", "problem", "ruptures", 1, {"segment": 1, "down_km": 8}),
    ],
)
def test_kind_contents_and_notes(name, kind, rows, count, first):
    found = inspected(INPUTS / name)
    assert (found["kind"], len(found[rows])) == (kind, count)
    assert {key: found[rows][0][key] for key in first} == pytest.approx(first, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "kind", "key", "value"),
    [
        ("action,station\nremove,<b>A\n", "changes", "station", "<b>A"),
        ("station,time\nA,3.5\n", "picks", "time_s", 3.5),
        ("along_km,down_km\n3.5,4.5\n", "subevents", "down_km", 4.5),
        ('{"type": "LineString", "coordinates": [[0, 0], [1, 0]]}', "lines", "length_km", 111.3195),
    ],
)
def test_the_smaller_kinds(tmp_path, text, kind, key, value):
    (tmp_path / "a.txt").write_text(text)
    assert inspected(tmp_path / "a.txt")[kind][0][key] == pytest.approx(value)


def test_waveforms(tmp_path):
    from obspy import Trace

    Trace(np.arange(50.0), {"station": "QA1"}).write(str(tmp_path / "a.mseed"), "MSEED")
    (trace,) = inspected(tmp_path / "a.mseed")["traces"]
    assert (trace["station"], trace["samples"]) == ("QA1", 50)


def test_a_problem_shows_how_it_reads_other_stations():
    stations = INPUTS / "c3_lat_lon_code_europe.txt"
    found = inspected(INPUTS / "base_42N_13E.toml", "--stations", stations)
    assert found["stations"][0]["latitude"] == 42.4112


def test_the_kind_can_be_forced():
    assert inspected(INPUTS / "e2_shakemap_rupture.json", "--as", "fault")["magnitude"] == 6.4
    for kind, message in (("stations", "not a list of stations"), ("soup", "the kinds are")):
        with pytest.raises(InputError, match=message):
            invoke("inspect", INPUTS / "d1_model96.mod", "--as", kind)
