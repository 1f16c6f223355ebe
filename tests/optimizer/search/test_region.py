"""One layout for several earthquakes: the search against brute force, and every command."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from fitness import evaluate
from fitness.measures.expected import build_expected, building
from optimizer import optimize, resume
from optimizer.search import policy
from optimizer.search.bounds import proof
from problems import InputError, load_problem
from tests.optimizer.reports.samples import invoke, strict_json, words
from tests.optimizer.runs.processes import leave_out_the_report

EARTHQUAKE = """name = "{name}"
medium = {{ vs_km_s = 3.5 }}
recording = {{ interval_s = 1 }}
rupture = [{{ hypocenter_km = [4, 5], velocity_km_s = 2.6, ensemble = "{ruptures}" }}]
[fault]
latitude = {latitude}
longitude = -120.4
top_km = 2
length_km = 18
width_km = 8
strike = {strike}
dip = 70
rake = 160
slip_m = 0.8
subfaults = [{columns}, 1]
"""
REGION = """name = "Two faults"
earthquake = [{ file = "a.toml", rate_per_year = 0.03 }, { file = "b.toml", rate_per_year = 0.01 }]
search = { over_subfaults = "rms" }
stations = { file = "stations.csv" }
sites = { file = "sites.csv" }
"""


def write_region(folder):
    for name, latitude, strike, columns, ruptures in (
        ("a", 35.8, 140, 4, "2x1"),
        ("b", 36.1, 20, 3, "1x1"),
    ):
        fields = {"latitude": latitude, "strike": strike, "columns": columns, "ruptures": ruptures}
        (folder / f"{name}.toml").write_text(EARTHQUAKE.format(name=name.upper(), **fields))
    places = np.random.default_rng(0).uniform([35.6, -120.6], [36.3, -120.2], (11, 2))
    rows = [
        f"P{n},{latitude:.4f},{longitude:.4f}" for n, (latitude, longitude) in enumerate(places)
    ]
    for name, own in {"stations": rows[:3], "sites": rows[3:]}.items():
        (folder / f"{name}.csv").write_text("\n".join(["station,latitude,longitude", *own]))
    (folder / "problem.toml").write_text(REGION)
    return folder / "problem.toml"


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return write_region(tmp_path_factory.mktemp("region"))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"over_earthquakes": "worst"},
        {"over_subfaults": "worst", "over_ruptures": "mean"},
        {"survive": 1},
    ],
    ids=str,
)
@pytest.mark.parametrize("goal", ["add", "move", "budget"])
def test_the_proof_equals_trying_every_layout(path, goal, options):
    region = load_problem(path)
    each = [build_expected(one, region.stations + region.sites) for one in region.problems]

    def error(blocks, layout):
        errors = blocks.errors(np.array(layout, int))
        if "over_ruptures" in options:
            return errors.max(axis=1).mean()
        return np.sqrt(np.mean(errors**2, axis=1)).max()

    def intact(layout):
        shares = np.array([error(blocks, layout) / error(blocks, []) for blocks in each])
        return shares.max() if "over_earthquakes" in options else shares @ [0.75, 0.25]

    layouts = [(0, 1, 2, *new) for new in combinations(range(3, 11), 2)]
    if goal == "move":
        layouts = [layout for layout in combinations(range(11), 3) if layout[0] < 3]
    if "survive" in options:
        best = min(max(map(intact, combinations(one, len(one) - 1))) for one in layouts)
    else:
        best = min(map(intact, layouts))
    result = optimize(region, **{goal: 2}, prove=True, jobs=1, **options)
    assert result.proven_optimal and result.score == pytest.approx(best, rel=1e-6)
    assert all(milestone.lower_bound <= best * (1 + 1e-6) for milestone in result.history)


def test_a_search_stops_before_it_breeds_only_if_the_bound_is_close(path, monkeypatch):
    region = load_problem(path)
    best = optimize(region, add=3, prove=True, jobs=1)
    monkeypatch.setattr(proof, "provable", lambda _: False)
    monkeypatch.setattr(policy, "GAP_TOLERANCE", 0.5)
    close = optimize(region, add=3, jobs=1)
    assert (close.stop, close.generations, close.added) == ("bound", 0, best.added)
    monkeypatch.setattr(policy, "GAP_TOLERANCE", 0.0)
    far = optimize(region, add=3, jobs=1)
    assert far.stop == "stalled" and far.crossovers > 0


def test_a_vast_region_breeds_only_when_asked(path, monkeypatch):
    region = load_problem(path)
    monkeypatch.setattr(proof, "provable", lambda _: False)
    monkeypatch.setattr(policy, "GAP_TOLERANCE", 0.0)
    monkeypatch.setattr(policy, "_VAST", 0)
    unasked = optimize(region, add=3, jobs=1)
    assert (unasked.stop, unasked.crossovers) == ("stalled", 0)
    assert optimize(region, add=3, jobs=1, method="genetic").crossovers > 0


def test_each_earthquake_has_the_errors_that_it_has_alone(path, tmp_path):
    out = tmp_path / "run"
    found = strict_json(invoke("optimize", path, "--add", 2, "--out", out, "--json").stdout)
    assert found["chance"] == pytest.approx(1 - np.exp(-30 * 0.04))
    assert all(site["serves"] for site in found["added"])
    for row, name in zip(found["earthquakes"], "ab", strict=True):
        for suffix, stations in (
            ("", out / "layout.csv"),
            ("_before", path.with_name("stations.csv")),
        ):
            alone = evaluate(load_problem(path.with_name(f"{name}.toml"), stations=stations))
            assert row[f"expected_rms{suffix}"] == pytest.approx(alone.expected_rms, rel=1e-5)
            assert row[f"expected_max{suffix}"] == pytest.approx(alone.expected_max, rel=1e-5)
    assert [(row["name"], row["likelihood"]) for row in found["earthquakes"]] == [
        ("A", 0.75),
        ("B", 0.25),
    ]
    assert "30 years is 70" in (out / "report.html").read_text()

    compared = strict_json(invoke("compare", path, out, "--out", tmp_path / "c", "--json").stdout)
    assert [layout["score"] for layout in compared["layouts"]] == pytest.approx(
        [found["score"], found["score_before"]], rel=1e-5
    )
    text = words(invoke("evaluate", path, "--out", tmp_path / "e").stdout)
    assert f"the relative error is {found['score_before']:.3f}" in text
    rehearsed = invoke("rehearse", path, out, "--trials", 6, "--out", tmp_path / "r", "--json")
    pooled = strict_json(rehearsed.stdout)
    parts = [
        {one["name"]: one["error_rms"] for one in part["layouts"]} for part in pooled["earthquakes"]
    ]
    for layout in pooled["layouts"]:
        assert layout["error_rms"] == pytest.approx(
            0.75 * parts[0][layout["name"]] + 0.25 * parts[1][layout["name"]]
        )


def test_a_kill_loses_only_the_earthquake_under_way(path, tmp_path, monkeypatch):
    leave_out_the_report(monkeypatch.setattr)
    monkeypatch.setenv("STATIONOPT_CACHE", str(tmp_path / "cache"))
    compute, asked = building.compute_blocks, []

    def dying(problem, stations, *arguments, **options):
        if len(stations) == 11:
            asked.append(problem.name)
        if asked == ["A", "B"]:
            raise KeyboardInterrupt
        return compute(problem, stations, *arguments, **options)

    monkeypatch.setattr(building, "compute_blocks", dying)
    with pytest.raises(KeyboardInterrupt):
        optimize(load_problem(path), add=2, out=tmp_path / "run", jobs=1)
    assert len(resume(tmp_path / "run", jobs=1).added) == 2
    assert asked[:3] == ["A", "B", "B"]


def test_a_site_far_from_a_fault_costs_nothing_for_it(path):
    region = load_problem(path)
    blocks = build_expected(region.problems[0], [replace(region.sites[0], latitude=40.0)])
    assert blocks.rows.size == 0


def test_what_needs_one_fault_or_another_measure_is_refused(path, tmp_path):
    with pytest.raises(InputError, match="judged by the expected error"):
        optimize(load_problem(path), add=1, criterion="sigma")
    with pytest.raises(InputError, match="synthesize takes one earthquake"):
        invoke("synthesize", path, "--out", tmp_path)
