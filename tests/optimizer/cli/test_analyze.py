import csv

import pytest
from pytest import approx

from fitness.analysis.arrays.love import love_velocity_km_s
from problems import InputError
from tests.fitness.analysis.test_dispersion import BASIN
from tests.fitness.analysis.waves import as_stream, love, plane_wave
from tests.optimizer.reports.samples import Page, invoke, strict_json, words

ORIGIN = "2000-01-01T00:00:00"


def analyze(name, *arguments, out):
    """The JSON and the page, which must agree with the folder."""
    document = strict_json(invoke("analyze", name, *arguments, "--json", "--out", out).stdout)
    assert strict_json((out / f"{name}.json").read_text()) == document
    page = Page(out / "report.html")
    assert not {"script", "i"} & set(page.tags)
    assert not {"nan", "inf", "None"} & set(page.text.replace(",", " ").split())
    assert page.tags.count("img") == len(list(out.glob("*.png"))) > 0
    return document, page.text


@pytest.fixture(scope="module")
def array(tmp_path_factory):
    """A Love wave from 75 degrees. One station's code is markup."""
    folder = tmp_path_factory.mktemp("array")
    wave = plane_wave(75, lambda hz: love_velocity_km_s(BASIN, 1 / hz), love(75), width_hz=0.05)
    stream, rows = as_stream(wave, noise=0.005), {}
    for trace in stream:
        code = trace.stats.station = trace.stats.station.replace("S0", "<i>$")
        rows[code] = "{},{latitude},{longitude}\n".format(code, **trace.stats.coordinates)
    stream.write(folder / "all.mseed")
    (folder / "places.csv").write_text("station,latitude,longitude\n" + "".join(rows.values()))
    (folder / "crust.csv").write_text("depth,vp,vs,density\n0,2,1,2\n1,6,3,2.6\n")
    return folder / "all.mseed", "--stations", folder / "places.csv"


def test_polarization(array, tmp_path):
    window = "--window", "2020-01-01T00:00:15", 45
    document, text = analyze("polarization", array[0], *window, out=tmp_path)
    for station in document["stations"]:
        assert (station["azimuth_deg"], station["dip_deg"]) == approx((165, 0), abs=0.5)
        assert (station["ellipticity"], station["strength"]) == approx((0, 1), abs=0.02)
    assert "<i>$ Love or SH" in text and "No gain is known" in text
    assert "S7 Love or SH" in words(invoke("analyze", "polarization", array[0]).stdout)


def test_fk(array, tmp_path):
    document, text = analyze("fk", *array, "--band", 0.4, 0.6, "--sliding", 20, out=tmp_path)
    assert document["back_azimuth_deg"] == approx(75, abs=0.5)
    assert document["velocity_km_s"] == approx(love_velocity_km_s(BASIN, 2), rel=0.02)
    assert document["velocity_km_s"] * document["slowness_s_km"] == approx(1)
    assert len(document["windows"]) == 5 and "those of a Love wave" in text
    assert "comes from 75" in words(invoke("analyze", "fk", *array, "--component", "T").stdout)


def test_dispersion(array, tmp_path):
    layers = "--layers", array[0].with_name("crust.csv")
    document, text = analyze("dispersion", *array, *layers, "--band", 0.4, 0.6, out=tmp_path)
    assert document["misfit"] < 0.02 and "fundamental Love mode" in text
    printed = invoke("analyze", "dispersion", *array, "--period", 0.3, "--layers", "hayward").stdout
    assert "No period gives" in words(printed) and "Love mode" in words(printed)


def test_subevents_of_synthesized_records_and_again_from_their_picks(tmp_path):
    parts, records, out = tmp_path / "parts.csv", tmp_path / "records", tmp_path / "report"
    parts.write_text("along_km,down_km,rise_time_s\n7,8,0.3\n26,8,0.3\n")
    invoke("synthesize", "parkfield", "--subevents", parts, "--out", records)
    for file in sorted(records.glob("*.mseed"))[::2]:
        file.unlink()
    asked = "parkfield", records, "--origin", ORIGIN
    document, text = analyze("subevents", *asked, out=out)
    places = [event["distance_km"] for event in document["events"]]
    assert places == approx([-8, 11], abs=1)
    assert document["magnitude"] > 6 and "2 sub-events" in text
    with (out / "scores.csv").open(encoding="utf-8-sig") as table:
        highest = max(float(row["all"]) for row in csv.DictReader(table))
    assert highest == approx(max(event["score"] for event in document["events"]), abs=1e-3)

    printed = invoke("analyze", "subevents", *asked, "--picks", out / "picks.csv").stdout
    assert "at {:.1f} and {:.1f} km".format(*places) in words(printed)
    parts.write_text("station;time;p_time\nFZ1;5,5;3\nFZ2;4;6\n")
    with pytest.raises(InputError, match=r"line 3: .* above 0"):
        invoke("analyze", "subevents", *asked, "--picks", parts)
