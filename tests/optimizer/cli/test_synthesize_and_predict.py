from pathlib import Path

import numpy as np
import obspy
import pytest

from fitness.motion.seismograms import synthesize
from optimizer.experiments import anza
from optimizer.reports.prediction import report as prediction_report
from problems import InputError, load_problem
from problems.loading.recordings.files import load_recordings
from tests.optimizer.reports.samples import Page, invoke, strict_json, words, write_problem

ANZA = Path(__file__).parents[4] / "shared" / "records" / "anza_2013"


def test_synthesized_files_read_back_with_their_places_and_units(tmp_path):
    source, run, out = write_problem(tmp_path), tmp_path / "run", tmp_path / "out"
    run.mkdir()
    codes = ["Parkfield 1", "Parkfield 2", "BK.PARKF", "<i>../温泉"]
    plane = load_problem(source).fault.segments[0]
    rows = [
        f"{code},{plane.latitude + n / 20},{plane.longitude + 0.1}" for n, code in enumerate(codes)
    ]
    (run / "layout.csv").write_text("\n".join(["station,latitude,longitude", *rows]), "utf-8")
    options = "--motion", "velocity", "--out", out, "--json"
    document = strict_json(invoke("synthesize", source, "--stations", run, *options).stdout)
    problem = load_problem(source, stations=run / "layout.csv")
    assert (document["magnitude"], document["unit"]) == (problem.magnitude, "m/s")
    stream, inventory = synthesize(problem, motion="velocity"), obspy.read_inventory(out / "*.xml")
    for at, (station, row) in enumerate(zip(problem.stations, document["stations"], strict=True)):
        (one,) = load_recordings(out / row["file"], out / "stations.xml").stations
        assert (one.latitude, one.motion) == (station.latitude, "velocity")
        assert one.components["E"] == pytest.approx(stream[3 * at + 1].data, rel=1e-6, abs=1e-12)
        assert inventory.select(station=one.code)[0][0].site.name == station.code
    assert "MX[ZNE]" in str(inventory[0][0])
    Page(out / "report.html").assert_safe_and_whole()

    assert "Velocity in m/s" in words(invoke("synthesize", source, *options[:-1]).stdout)
    assert len(list(out.glob("*.mseed"))) == len(load_problem(source).stations)
    (out / "real.mseed").write_bytes(b"someone's record")
    with pytest.raises(InputError, match=r"already holds real\.mseed"):
        invoke("synthesize", source, *options)


def test_a_library_of_synthesized_records_predicts_its_own_mainshock(tmp_path):
    source, library, out = write_problem(tmp_path), tmp_path / "library", tmp_path / "out"
    problem, table = load_problem(source), tmp_path / "point.csv"
    table.write_text("along_km,down_km,delay_s\n5,4,2\n")
    for name in ("one", "mainshock"):
        invoke("synthesize", source, "--subevents", table, "--out", library / name, "--json")
    rupture, km = problem.ruptures[0], problem.fault.point_km(0, 5, 4)
    onset_s = 2 + np.linalg.norm(km - problem.fault.hypocenter_km(rupture)) / rupture.velocity_km_s
    place = "{},{},{}".format(*problem.fault.frame.to_degrees(*km[:2]), km[2])
    (library / "events.csv").write_text(
        "event,time_utc,latitude,longitude,depth_km,magnitude\n"
        f"one,{obspy.UTCDateTime(2000, 1, 1) + onset_s},{place},{problem.magnitude}\n"
        f"mainshock,2000-01-01,{place},\nlost,2000-01-01,{place},3\n"
    )
    options = "--library", library, "--subevents", table, "--full-scale", "1e-5"
    outcome = invoke("predict", source, *options, "--random", 2, "--out", out, "--all-records")
    assert "would clip" in words(outcome.stdout) and "left out the event lost" in outcome.stderr
    document = strict_json((out / "prediction.json").read_text())
    assert document["magnitude"] == problem.magnitude
    assert len(document["clipping"]) == len(problem.stations)
    for station in document["stations"]:
        peaks = station["pga_m_s2"]
        assert peaks["ruptures"][0] == pytest.approx(peaks["recorded"], rel=0.05)
    assert all((out / name).is_file() for name in prediction_report.FILES)
    assert len(load_recordings(out / "rupture-3").stations) == len(problem.stations)
    Page(out / "report.html").assert_safe_and_whole()
    with pytest.raises(InputError, match=r"has no events\.csv"):
        invoke("predict", source, "--library", tmp_path)


@pytest.mark.skipif(not ANZA.is_dir(), reason="the Anza records are not here")
def test_anzas_mainshock_from_its_aftershock():
    source = Path(anza.__file__).with_name("anza.toml")
    options = "--random", 0, "--stress-ratio", 7.2, "--json"
    document = strict_json(invoke("predict", source, "--library", ANZA, *options).stdout)
    assert (document["elements"], document["mainshock"]["stations"]) == (25, 12)
    assert document["library"][0]["moment_ratio"] == pytest.approx(900, rel=0.01)
    assert document["mainshock"]["pga_ratio"]["mean"] == pytest.approx(0.92, abs=0.1)
    assert document["clipping"] == []
