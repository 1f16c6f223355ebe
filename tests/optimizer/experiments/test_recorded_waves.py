"""The experiments on recorded waves from end to end, with fewer draws."""

import csv
import io
from pathlib import Path
from types import SimpleNamespace

import pytest
from PIL import Image
from pytest import approx

from optimizer.experiments import chapter
from optimizer.experiments.ashigara import page as ashigara
from optimizer.experiments.chapter import CLAIMS, PAGE, Bench, chapter_files
from optimizer.experiments.claims import HOLDS
from optimizer.experiments.reproduction import experiment, lacking
from optimizer.experiments.subevents import page as subevents
from optimizer.experiments.teleseisms import page as teleseisms

RECORDS = Path(__file__).parents[4] / "shared" / "records"


@pytest.fixture
def run(monkeypatch):
    monkeypatch.setattr(chapter, "render", lambda figure: Image.new("RGB", (1, 1)))

    def outcomes_and_rows(name, table):
        if lacking(name, RECORDS):
            pytest.skip("the public records are not here")
        found = experiment(name).run(Bench(records=RECORDS))
        assert chapter_files(name, found).keys() == {PAGE, CLAIMS, *experiment(name).FILES}
        rows = list(csv.DictReader(io.StringIO(found.tables[table])))
        return [claim.outcome for claim in found.claims], rows

    return outcomes_and_rows


def test_love_waves_return_their_speeds_directions_and_curve(run, monkeypatch):
    monkeypatch.setattr(ashigara, "DRAWS", 1)
    outcomes, rows = run("ashigara", "ashigara.csv")
    assert set(outcomes) == {HOLDS}
    assert [float(row["velocity_km_s"]) for row in rows] == approx([2.7, 2.1, 2.4], rel=0.06)


def test_two_arrays_locate_the_same_earthquake(run, monkeypatch):
    monkeypatch.setattr(subevents.study, "DRAWS", 1)
    monkeypatch.setattr(
        subevents, "optimize", lambda problem, **_: SimpleNamespace(stations=problem.stations[::3])
    )
    _, rows = run("parkfield-subevents", "parkfield-subevents.csv")
    assert len(rows) == 12 and len({row["true_km"] for row in rows}) == 3
    assert max(float(row["error_km"]) for row in rows[:3]) < 1


def test_imperial_valley_has_its_three_sub_events(run):
    outcomes, rows = run("imperial-valley", "imperial-valley.csv")
    independent_km = [2.8, 12.6, 19.9]
    places_km = [float(row["distance_km"]) for row in rows if row["case"] == "2.4 km/s"]
    assert outcomes[0] == HOLDS and places_km == approx(independent_km, abs=0.5)


def test_the_beam_at_graefenberg_is_obspys(run, monkeypatch):
    monkeypatch.setattr(teleseisms, "_P_LENGTHS_S", (25.0,))
    outcomes, (_, ours, theirs, *_) = run("teleseisms", "graefenberg.csv")
    assert outcomes[:3] == [HOLDS] * 3
    assert float(ours["back_azimuth_deg"]) == approx(float(theirs["back_azimuth_deg"]), abs=1.5)
    assert float(ours["slowness_s_km"]) == approx(float(theirs["slowness_s_km"]), abs=0.0015)
