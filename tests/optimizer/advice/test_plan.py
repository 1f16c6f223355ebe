"""The advice about a plan, against layouts evaluated one by one."""

import json
import pickle
from dataclasses import replace
from itertools import combinations
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely

from fitness import evaluate
from optimizer import optimize, resume
from optimizer.advice import plan
from optimizer.advice.areas import good_ground, in_degrees
from optimizer.advice.sites import elsewhere_km
from optimizer.advice.what_if import _crust, _dip, _hypocenters, _subfaults, _with_hardest_ruptures
from optimizer.result import Interrupted
from optimizer.search import scoring
from optimizer.search.pairing import distances_km
from problems import load_problem, read_stations
from problems.model.problem import Region
from problems.places.coast import in_water
from tests.optimizer.reports.samples import PROBLEM, Page, strict_json, write_problem

QUICK = {"method": "greedy", "jobs": 1}


@pytest.fixture(scope="module")
def inland():
    """Parkfield with a few stations, and dearer sites to the north."""
    problem = load_problem("parkfield")
    near = [s for s in problem.sites if problem.fault.distance_km(s.latitude, s.longitude) < 11]
    sites = tuple(replace(site, cost=2.0 if site.latitude > 35.9 else 1.0) for site in near)
    return replace(problem, stations=problem.stations[::6], sites=sites, min_separation_km=2.5)


@pytest.fixture(scope="module")
def run(inland, tmp_path_factory):
    return optimize(inland, add=3, budget=4, out=tmp_path_factory.mktemp("run"), jobs=1)


def replacements(result, site, budget=np.inf):
    """The sigma of the plan with each permitted site in this one's place."""
    problem, rest = result.problem, [s for s in result.stations if s != site]
    left = budget - sum(s.cost for s in result.added if s != site)
    clear = distances_km(problem.sites, rest).min(axis=1) >= problem.min_separation_km
    free = [s for s, ok in zip(problem.sites, clear, strict=True) if ok and s.cost <= left]
    kept, others = np.split(np.arange(len(rest) + len(free)), [len(rest)])
    sigmas = scoring.objective(problem, [*rest, *free]).scores(kept, others[:, None])
    return dict(zip(free, sigmas, strict=True))


def test_an_area_keeps_the_gain_and_the_backup_is_the_best_site_elsewhere(run):
    assert [site.station for site in run.advice.sites] == [m.destination for m in run.moves]
    assert any(site.area.sites for site in run.advice.sites)
    backups = [site.backup.station for site in run.advice.sites]
    for earlier, site in enumerate(run.advice.sites):
        without = evaluate(run.problem, [s for s in run.stations if s != site.station])
        assert site.score_without == pytest.approx(without.sigma_max)
        assert site.helps.subfault == np.argmax(without.sigma - run.after.sigma)
        sigmas, gain = replacements(run, site.station, budget=4), without.sigma_max - run.score
        ground = shapely.MultiPolygon([(shell, holes) for shell, *holes in site.area.outline])
        inside = shapely.contains_xy(ground, *run.problem.positions_km(run.problem.sites).T)
        covered = {s for s, within in zip(run.problem.sites, inside, strict=True) if within}
        assert covered == {site.station, *site.area.sites}
        assert all(without.sigma_max - sigmas[s] >= 0.9 * gain for s in covered)
        far = {
            s: sigma
            for s, sigma in sigmas.items()
            if s not in {*covered, *backups[:earlier]}
            and 1 < distances_km([s], [site.station])[0, 0] / elsewhere_km(run.problem) <= 1.5
        }
        assert site.backup.station == min(far, key=far.get)
        assert site.backup.gain_kept == pytest.approx(
            (without.sigma_max - min(far.values())) / gain
        )


def test_areas_backups_and_other_counts_keep_the_spread_of_the_expected_error(inland, monkeypatch):
    monkeypatch.setattr(plan, "_MOST_RESCORED", 10)
    monkeypatch.setattr("optimizer.advice.worth._SHORTLIST", 10)
    inland = replace(inland, uncertainty=replace(inland.uncertainty, decorrelation_km=5.0))
    result = optimize(
        replace(inland, stations=inland.stations[:4]), add=3, criterion="expected", **QUICK
    )
    problem, advice, least_km = result.problem, result.advice, result.spread_km - 0.02
    assert least_km > problem.min_separation_km
    for site in advice.sites:
        others = [station for station in result.added if station != site.station]
        spares = [*site.area.sites, *([site.backup.station] if site.backup else [])]
        assert distances_km([site.station, *spares], others).min() > least_km
        corners_km = np.concatenate([piece[0] for piece in site.area.outline])
        apart_km = corners_km[:, None] - problem.positions_km(others)
        assert np.linalg.norm(apart_km, axis=2).min() > least_km
    assert "more than 10 subfaults" in advice.notes[0]
    assert len(advice.worth) > 3
    for point in advice.worth:
        layout = problem.stations + point.added
        assert point.score == pytest.approx(evaluate(problem, layout).expected_max)
        assert all(distances_km([a], [b]) > least_km for a, b in combinations(point.added, 2))


def test_a_moved_stations_backup_is_within_its_reach(inland):
    code = inland.stations[0].code
    result = optimize(inland, retire=code, max_move_km=7, **QUICK)
    (site,) = result.advice.sites
    assert distances_km(inland.stations[:1], [site.backup.station, *site.area.sites]).max() <= 7
    assert site.backup.station != site.station


def test_an_area_ends_where_the_interpolated_gain_does_and_clears_other_stations(inland):
    problem = replace(inland, region=Region(spacing_km=2.0))
    nodes_km = np.array(
        [(0, 0), *((x, y) for x in (-2, 0, 2) for y in (-2, 0, 2) if x or y)], float
    )
    excess = np.where(nodes_km[:, 0] > 0, 3.0, -1.0)
    ground = good_ground(problem, nodes_km, excess, np.array([(-2.0, 0.0)]), np.ones(1))
    assert ground.bounds[2] == pytest.approx(0.5, abs=0.06)
    assert ground.distance(shapely.Point(-2, 0)) == pytest.approx(1, abs=0.01)


def test_an_area_is_cut_at_longitude_180(tmp_path):
    fault = load_problem(write_problem(tmp_path)).fault
    square = ((0.0, 0.0), (9.0, 0.0), (9.0, 1.0), (0.0, 1.0), (0.0, 0.0))
    west, east = (np.array(rings[0])[:, 0] for rings in in_degrees(fault, ((square,),)))
    assert (west.min(), west.max(), east.min()) == (179.96, 180, -180)
    assert east.max() < -179.9


def test_the_worth_of_other_counts_is_real_and_near_the_best(run):
    worth = {point.count: point for point in run.advice.worth}
    assert list(worth) == [1, 2, 3, 4, 5, 6]
    assert (worth[3].score, worth[3].added) == (run.score, run.added)
    for count, point in worth.items():
        layout = (*run.problem.stations, *point.added)
        assert point.score == pytest.approx(evaluate(run.problem, layout).sigma_max)
        assert (len(point.added), point.cost <= max(4, 4 * count / 3)) == (count, True)
        assert all(distances_km([a], [b]) >= 2.5 for a, b in combinations(point.added, 2))
    assert worth[1].score == pytest.approx(optimize(run.problem, add=1, **QUICK).score)


@pytest.mark.parametrize("goal", [{"move": 2}, {"drop": 2}, {"fresh": 6}, {"target": 0.2}])
def test_every_goal_with_a_count_has_a_curve_through_its_plan(inland, goal):
    result = optimize(inland, **goal, **QUICK)
    scores = [point.score for point in result.advice.worth]
    assert len(scores) >= 5
    assert result.score in scores
    assert scores[0] < scores[-1] if "drop" in goal else scores[0] > scores[-1]


def test_each_what_if_is_the_plan_evaluated_in_a_changed_problem(run):
    problem, advice = run.problem, run.advice
    changed = [*_hypocenters(problem), _dip(problem), _crust(problem), _subfaults(problem)]
    kinds = [case.changed for case in advice.what_if]
    assert kinds == ["nothing", "hypocenter", "hypocenter", "dip", "crust", "subfaults"]
    assert len({case.score for case in advice.what_if}) == 6
    for case, other in zip(advice.what_if, [problem, *(s.problem for s in changed)], strict=True):
        layouts = problem.stations, run.stations, problem.stations + advice.plain
        sigmas = [evaluate(other, layout).sigma_max for layout in layouts]
        assert (case.score_before, case.score, case.plain_score) == pytest.approx(sigmas)
    gains = [1 - case.score / case.score_before for case in advice.what_if]
    assert advice.gain_range == (min(gains), max(gains))
    assert len(advice.plain) == 3
    assert sum(site.cost for site in advice.plain) <= 4


@pytest.mark.parametrize(("second_today", "kept"), [(0.999, ["b"]), (0.98, ["a", "b"])])
def test_one_rupture_serves_a_case_only_if_nearly_the_worst_today(inland, second_today, kept):
    problem = replace(inland, ruptures=tuple(replace(inland.ruptures[0], name=n) for n in "abc"))
    layout = np.arange(len(problem.stations) + 1)
    errors = {len(problem.stations): [1.0, second_today, 0.7], len(layout): [0.5, 0.6, 0.4]}
    blocks = SimpleNamespace(errors=lambda stations: np.array(errors[len(stations)])[:, None])
    slip = SimpleNamespace(blocks=blocks, over_subfaults="rms")
    assert [r.name for r in _with_hardest_ruptures(problem, slip, layout).ruptures] == kept


def test_a_plain_plan_keeps_enough_of_a_tight_budget_for_its_last_site(inland):
    plain = optimize(inland, add=4, budget=4, **QUICK).advice.plain
    assert [site.cost for site in plain] == [1] * 4


def test_the_json_and_the_exports_tell_of_each_site(run):
    added = strict_json((run.folder / "result.json").read_text())["added"]
    assert [site["station"] for site in added] == [station.code for station in run.added]
    assert set(read_stations(run.folder / "new_sites.csv", notes=[])) == set(run.added)
    features = json.loads((run.folder / "new_sites.geojson").read_text())["features"]
    shapes = {
        (f["properties"]["kind"], f["properties"]["step"]): shapely.geometry.shape(f["geometry"])
        for f in features
    }
    for site in added:
        assert " km " in site["place"]
        assert "km deep" in site["helps"]["part"]
        assert shapes["area", site["step"]].contains(shapes["site", site["step"]])
        assert shapes["backup", site["step"]].y == site["backup"]["latitude"]
    kml = ElementTree.parse(run.folder / "new_sites.kml")
    assert [len(folder.findall("{*}Placemark")) for folder in kml.findall(".//{*}Folder")] == [
        3
    ] * 3


def test_without_a_folder_advice_waits_for_its_first_use(run, inland, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(plan.Surroundings, "of", None)
        result = optimize(inland, add=3, budget=4, jobs=1)
    assert pickle.loads(pickle.dumps(result)).advice == run.advice


def test_ctrl_c_during_the_advice_keeps_the_plan_and_resume_gives_the_rest(run, tmp_path):
    def press(text, *_):
        if text == "changing the assumptions":
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as caught:
        optimize(run.problem, add=3, budget=4, out=tmp_path, jobs=1, progress=press)
    assert caught.value.result.added == run.added
    saved = strict_json((tmp_path / "result.json").read_text())
    assert (saved["score"], saved["what_if"]) == (run.score, [])
    assert all(site["place"] for site in saved["added"])
    assert saved["advice_skipped"][0] in Page(tmp_path / "report.html").text
    assert resume(tmp_path, jobs=1).advice == run.advice


def test_a_site_in_the_water_gets_a_warning_unless_the_sea_floor_was_allowed(tmp_path):
    problem = load_problem(write_problem(tmp_path, PROBLEM))
    wet = tuple(s for s, under in zip(problem.sites, in_water(problem.sites), strict=True) if under)
    problem = replace(problem, sites=wet)
    result = optimize(problem, add=1, **QUICK)
    assert f"in the water: {result.added[0].code}" in result.warnings[0]
    assert result.advice.sites[0].in_water
    allowed = replace(problem, region=replace(problem.region, seafloor=True))
    assert "water" not in " ".join(optimize(allowed, add=1, **QUICK).warnings)
