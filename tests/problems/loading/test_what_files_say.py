"""Nothing that a file says is dropped without a word."""

import json
from pathlib import Path

import numpy as np
import obspy
import openpyxl
import pytest

from fitness.event.spectra import filter_response
from optimizer import optimize
from optimizer.advice.proposals import read_proposals
from problems import InputError, load_problem, read_stations
from problems.formats.stations import layouts
from problems.formats.stations.offsets import read_offsets
from problems.formats.stations.processing import parse_processing
from problems.formats.waveforms.filters import stated_processing
from problems.loading.inspection import inspect_file
from problems.loading.recordings.event import read_event
from problems.loading.starter import starter
from problems.loading.starter.from_database import RegionRequest
from problems.loading.traces.trace import TraceRequest
from problems.model.event import Processing
from tests.optimizer.reports.samples import invoke

INPUTS = Path(__file__).parents[1] / "inputs"


def offsets(path, notes=None):
    found = read_offsets(INPUTS / path, [] if notes is None else notes)
    return np.array([[*one.displacement_m, *one.deviation_m] for one in found.values()])


@pytest.mark.parametrize(
    ("name", "plain"),
    [
        ("b_thousands.csv", "offsets_plain.csv"),
        ("c_plus_minus.csv", "offsets_plain.csv"),
        ("d_unread_column.csv", "offsets_plain.csv"),
        ("l_short_headers.txt", "offsets_plain.csv"),
        ("e_placeholder.csv", "e_placeholder_plain.csv"),
    ],
)
def test_offsets_as_people_save_them_equal_the_plain_ones(name, plain):
    np.testing.assert_allclose(offsets(name), offsets(plain))


@pytest.mark.parametrize(
    "header",
    [
        "E(cm),N(cm),U(cm),Se(cm),Sn(cm),Su(cm)",
        "dE (cm),dN,dU,sig_e,sig_n,sig_u",
        "East [cm],North [cm],Up [cm],East error,North error,Up error",
    ],
)
def test_other_spellings_of_offsets(tmp_path, header):
    (tmp_path / "o.csv").write_text(f"site,lon,lat,{header},rho\nA,30.1,40.2,1,2,3,4,5,6,0.1\n")
    notes = []
    np.testing.assert_allclose(
        offsets(tmp_path / "o.csv", notes), [[0.02, 0.01, 0.03, 0.05, 0.04, 0.06]]
    )
    assert "did not read 1 column: rho" in notes[-1]


def test_offsets_without_a_unit_are_refused_by_name(tmp_path):
    (tmp_path / "o.csv").write_text("site,lon,lat,E,N,Up\nA,30.1,40.2,1,2,3\n")
    with pytest.raises(InputError, match="the column E states no unit"):
        offsets(tmp_path / "o.csv")


def test_inspect_shows_offsets_as_they_will_be_used():
    found = inspect_file(str(INPUTS / "b_thousands.csv"))
    assert found["kind"] == "offsets"
    assert [row["east_m"] for row in found["offsets"]] == [*offsets("offsets_plain.csv")[:, 1]]


def test_a_filter_in_a_header_or_in_any_columns_is_taken():
    [record] = read_event(load_problem(INPUTS), [INPUTS / "a_header_filter"], "2000-01-01", [])
    assert record.processing == Processing(0.1, 1.0, 2, 2)
    worded, plain = (
        read_stations(INPUTS / f"g_filter_{name}.csv", notes=[])[0] for name in ("columns", "plain")
    )
    assert parse_processing(worded) == parse_processing(plain) == Processing(0.1, np.inf, 2, 2)


def test_two_filters_in_obspys_log_are_undone_in_turn():
    trace = obspy.Trace(np.eye(1, 4096, 100)[0], {"delta": 0.1})
    trace.filter("highpass", freq=0.16, corners=3).filter("lowpass", freq=0.5, corners=3)
    hz = np.fft.rfftfreq(4096, 0.1)[20:400]
    applied = np.fft.rfft(np.roll(trace.data, -100))[20:400]
    np.testing.assert_allclose(
        filter_response(stated_processing(trace), hz, 0.1), applied, atol=1e-6
    )


def test_kinds_in_words_in_other_columns_and_in_our_own_stationxml(tmp_path):
    def kinds(path):
        return [row["instrument"] for row in inspect_file(str(path))["stations"]]

    assert kinds(INPUTS / "i_kind_in_words.csv")[:3] == ["gnss", "mems", "accelerometer"]
    assert kinds(INPUTS / "settings" / "kind.csv") == ["gnss", "accelerometer"]
    stations = read_stations(INPUTS / "h_layout_kinds.csv", notes=[])
    (tmp_path / "layout.xml").write_text(layouts.stationxml_text(stations, {}))
    assert kinds(tmp_path / "layout.xml") == [station.instrument for station in stations]


@pytest.mark.parametrize(
    ("name", "least", "most"),
    [("j1_rate_with_unit", 19, 21), ("j2_rate_column", 19, 21), ("j3_rate_zero", 100, np.inf)],
)
def test_slip_rates(name, least, most):
    request = RegionRequest(
        TraceRequest(INPUTS / f"{name}.geojson", ["Alder", "Birch"]), None, None
    )
    alder, birch = (
        table["rate_per_year"] for table in starter(fault=request).document["earthquake"]
    )
    assert least < alder / birch < most


def test_the_side_of_the_dip_and_a_rake_against_its_own_words(tmp_path):
    assert starter(fault=TraceRequest(INPUTS / "k_dip_side.geojson")).document["fault"][
        "strike"
    ] == pytest.approx(255, abs=1)
    shapes = json.loads((INPUTS / "k_dip_side.geojson").read_text())
    shapes["features"][0]["properties"] |= {"rake": 12, "slip_type": "Dextral"}
    (tmp_path / "t.geojson").write_text(json.dumps(shapes))
    draft = starter(fault=TraceRequest(tmp_path / "t.geojson"))
    assert draft.document["fault"]["rake"] == 180 and "contradicts" in " ".join(draft.guesses)


def test_several_proposals_in_a_sheet_or_a_workbook_stay_apart(tmp_path):
    problem, table = load_problem(INPUTS), INPUTS / "three_proposals.csv"
    found = read_proposals(problem, [table], [])
    assert len(set(found.values())) == 3
    book = openpyxl.Workbook()
    book.remove(book.active)
    header, *rows = (line.split(",") for line in table.read_text().splitlines())
    for name in found:
        sheet = book.create_sheet(name)
        for row in [header, *(row for row in rows if row[0] == name)]:
            sheet.append(row[1:])
    book.save(tmp_path / "all.xlsx")
    assert read_proposals(problem, [tmp_path / "all.xlsx"], []) == found
    lines = [
        f"{name},{s.code},{s.latitude},{s.longitude}"
        for name, layout in found.items()
        for s in layout
    ]
    (tmp_path / "whole.csv").write_text("\n".join(["option,station,lat,lon", *lines]))
    assert read_proposals(problem, [tmp_path / "whole.csv"], []) == found


def test_settings_that_contradict_each_other_are_refused():
    with pytest.raises(InputError, match="no kind for sale"):
        optimize(load_problem(INPUTS / "settings" / "not_for_sale.toml"), budget=2)
    with pytest.raises(InputError, match="each set the noise"):
        load_problem(INPUTS / "settings" / "region_noise.toml")


def test_an_option_of_one_value_is_not_given_twice(tmp_path):
    with pytest.raises(InputError, match="--stations takes one value, but was given a and b"):
        invoke("init", tmp_path, "--stations", "a", "--stations=b")
