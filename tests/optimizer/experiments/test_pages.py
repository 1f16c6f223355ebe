"""The other three experiments from end to end, on fewer sites and sizes."""

import csv
import io
from dataclasses import replace

import pytest
from PIL import Image

from optimizer.experiments import chapter
from optimizer.experiments.chapter import CLAIMS, PAGE, Bench, chapter_files
from optimizer.experiments.existing import study as existing
from optimizer.experiments.fewer import study as fewer
from optimizer.experiments.geometries import study as geometries
from optimizer.experiments.reproduction import experiment
from problems import load_problem


@pytest.fixture(autouse=True)
def figures_are_built_but_not_rendered(monkeypatch):
    monkeypatch.setattr(chapter, "render", lambda figure: Image.new("RGB", (1, 1)))


def thinned(source):
    problem = load_problem(source.removesuffix("-fine") if isinstance(source, str) else source)
    return replace(problem, sites=problem.sites[::13])


def table_of(name):
    """The rows of the experiment's CSV, once it has made exactly the files that it announces."""
    files = chapter_files(name, experiment(name).run(Bench()))
    assert files.keys() == {PAGE, CLAIMS, *experiment(name).FILES}
    return list(csv.DictReader(io.StringIO(files[f"{name}.csv"].decode())))


def test_more_stations_give_a_lower_sigma_above_its_bound(monkeypatch):
    monkeypatch.setattr(fewer, "load_problem", thinned)
    monkeypatch.setattr(fewer, "COUNTS", (2, fewer.PUBLISHED_COUNT))
    monkeypatch.setattr(fewer, "NEAR_KM", 20)
    monkeypatch.setattr(fewer, "GENERATIONS", 0)
    rows = table_of("parkfield-fewer")
    near_few, near_many, few, many = (float(row["sigma"]) for row in rows)
    assert near_many < near_few and many < few <= near_few
    assert all(float(row["lower_bound"]) <= float(row["sigma"]) for row in rows)


def test_table_3_sets_each_array_beside_its_published_value(monkeypatch):
    monkeypatch.setattr(existing, "load_problem", thinned)
    rows = table_of("existing-arrays")
    assert len(rows) == 36
    (row,) = (r for r in rows if (r["grid"], r["stations"]) == ("coarse", "26"))
    assert (row["case"], row["published_sigma"]) == ("imperial-valley", "0.18")
    independent = 0.0981
    assert float(row["ours_over_published"]) == pytest.approx(independent / 0.18, rel=0.03)


def test_the_sea_floor_can_only_help_the_search(monkeypatch):
    monkeypatch.setattr(geometries, "load_problem", thinned)
    monkeypatch.setattr(geometries, "SIZES", (0.6,))
    monkeypatch.setattr(geometries, "RING_RADII_KM", (25,))
    monkeypatch.setattr(geometries, "GENERATIONS", 0)
    searches = {row["fault"]: row for row in table_of("geometries") if row["shape"] == "search"}
    assert len(searches) == 4
    assert float(searches["thrust-sea"]["sigma"]) < float(searches["thrust-land"]["lower_bound"])
