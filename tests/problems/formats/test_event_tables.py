import math
from dataclasses import replace

import numpy as np
import pytest

from problems import InputError, load_problem, read_stations
from problems.formats.faults.fsp_writing import fsp_text
from problems.formats.faults.reader import read_source_model
from problems.formats.stations.offsets import read_offsets
from problems.formats.stations.processing import parse_processing
from problems.loading.recordings.layers import open_layers
from problems.model.event import Processing


def table(folder, text):
    (folder / "table.csv").write_text(text)
    return folder / "table.csv"


def test_filter_columns_are_read_as_people_type_them(tmp_path):
    text = """station;lat;lon;High-pass (Hz);lowpass_hz;filter_passes;usable_from_hz
        A;35,1;20,1;0,16;0,5 Hz;2;0,15
        B;35,2;20,2;-;0;;"""
    assert [*map(parse_processing, read_stations(table(tmp_path, text)))] == [
        Processing(0.16, 0.5, 4, 2, 0.15),
        Processing(),
    ]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("low,1,4", "highpass_hz 'low' is not a number"),
        ("2,1,4", "should lie below lowpass_hz"),
        ("-1,1,4", "negative"),
        ("0.1,1,2.5", "filter_order should be a whole number"),
    ],
)
def test_a_bad_filter_is_refused_only_when_it_is_needed(tmp_path, cells, cause):
    text = f"station,lat,lon,highpass_hz,lowpass_hz,filter_order\nA,35.1,20.1,{cells}"
    (station,) = read_stations(table(tmp_path, text))
    with pytest.raises(InputError, match=f"at A: .*{cause}"):
        parse_processing(station)


def test_offsets_may_be_in_millimetres_and_lack_cells(tmp_path):
    text = "station,lat,lon,North (mm),east_m,up_m,north_sd_mm\nA,35.1,20.1,12,-0.5,,3"
    ((station, offset),) = read_offsets(table(tmp_path, text), []).items()
    assert (station.code, station.latitude) == ("A", 35.1)
    np.testing.assert_allclose(offset.displacement_m, (0.012, -0.5, math.nan))
    np.testing.assert_allclose(offset.deviation_m, (0.003, math.nan, math.nan))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("north_m\nA,35.1,20.1,x", "line 2: north_m 'x' is not a number"),
        ("north_m\nA,35.1,20.1,530", "if its unit is another"),
        ("north_m,north_sd_m\nA,35.1,20.1,1,-1", "negative"),
        ("north_m\nA,35.1,20.1,1\nA,35.1,20.1,2", "line 3: each row needs"),
        ("height\nA,35.1,20.1,1", "holds no offsets"),
    ],
)
def test_bad_offsets_are_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_offsets(table(tmp_path, f"station,lat,lon,{text}"), [])


@pytest.mark.parametrize("case", ["parkfield-layered", "hayward"])
def test_a_written_slip_model_reads_back(tmp_path, case):
    problem = load_problem(case)
    problem = replace(problem, name="Mw = 9, LEN = 3\nkm")
    fault, rupture = problem.fault, problem.ruptures[0]
    slip_m = np.random.default_rng(0).uniform(0, 2, len(fault.subfaults)) * fault.subfaults.slip_m
    (tmp_path / "slip.fsp").write_text(fsp_text(problem, rupture, slip_m, problem.moment_nm))
    notes = []
    model = read_source_model(tmp_path / "slip.fsp", notes)
    assert notes == []
    assert model.hypocenter == (rupture.segment, rupture.hypocenter_km)
    for part, plane, grid in zip(model.slip, fault.segments, fault.grids(slip_m), strict=True):
        np.testing.assert_allclose(part.pattern(), grid, atol=1e-5)
        for key in ("latitude", "longitude", "top_km", "length_km", "strike_deg", "dip_deg"):
            assert getattr(part.segment, key) == pytest.approx(getattr(plane, key), abs=2e-3)
        assert (part.segment.rake_deg - plane.rake_deg) % 360 == 0
    assert tuple(open_layers(tmp_path / "slip.fsp", notes)) == problem.layers
