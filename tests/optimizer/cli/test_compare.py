import csv
from dataclasses import replace

import pytest

from fitness import evaluate
from optimizer.advice.comparison import Verdict, compare
from optimizer.advice.proposals import read_proposals
from optimizer.reports.templating import macros, tidied
from problems import InputError, Station, load_problem
from problems.model.geography import distance_km
from tests.optimizer.reports.samples import (
    STATIONS,
    Page,
    invoke,
    strict_json,
    words,
    write_problem,
)

CHANGES = "action,station,latitude,longitude,cost\nremove,E\nadd,N,-17.015,179.93,1200\n"


@pytest.fixture
def path(tmp_path):
    return write_problem(tmp_path)


@pytest.fixture
def problem(path):
    return load_problem(path)


def conclusion(comparison):
    facts = {"problem": comparison.problem, "comparison": comparison}
    say = macros("comparison/report.html.jinja", facts)
    return tidied(say.leader() + say.agreement()).striptags()


def written(file, text):
    file.parent.mkdir(exist_ok=True)
    file.write_text(text)
    return file


def test_changes_lists_and_runs_are_ranked_with_the_existing_array(path, problem, tmp_path):
    changes = written(tmp_path / "swap.csv", CHANGES)
    fewer = written(tmp_path / "fewer.csv", "\n".join(STATIONS.splitlines()[:4]))
    run = written(tmp_path / "run.1" / "layout.csv", STATIONS + "G,-17.015,179.93\n").parent
    found = strict_json(invoke("compare", path, fewer, changes, run, "--json").stdout)
    assert [entry["name"] for entry in found["layouts"]] == ["run.1", "swap", "existing", "fewer"]
    swap = found["layouts"][1]
    layout = [*(s for s in problem.stations if s.code != "E"), Station("N", -17.015, 179.93)]
    expected = evaluate(problem, layout)
    losses = {s.code: evaluate(problem, set(layout) - {s}).sigma_max for s in layout}
    assert swap["sigma_max"] == pytest.approx(expected.sigma_max)
    assert swap["change"] == pytest.approx(expected.sigma_max / evaluate(problem).sigma_max - 1)
    assert swap["coherent_max"] == pytest.approx(expected.coherent_max)
    assert [r["sigma_max"] for r in swap["ruptures"]] == pytest.approx(
        expected.sigma_by_rupture.max(axis=1)
    )
    assert swap["sigma_after_loss"] == pytest.approx(max(losses.values()))
    assert swap["critical_station"] == max(losses, key=losses.get)
    assert (swap["removed"], swap["moved"], swap["cost"]) == (["E"], 1, 1200)
    assert swap["distance_km"] == pytest.approx(distance_km(-17.12, -179.88, -17.015, 179.93))


def test_names_are_distinct_and_as_short_as_can_be(problem, tmp_path, monkeypatch):
    files = ["a/plan.csv", "b/plan.csv", "existing.csv", "x.csv", "x.txt", "y.csv", "a/../y.csv"]
    for file in files:
        written(tmp_path / file, STATIONS)
    monkeypatch.chdir(tmp_path)
    assert list(read_proposals(problem, files)) == [*files[:5], "y"]


def test_a_folder_needs_a_layout(problem, tmp_path):
    with pytest.raises(InputError, match=r"without a layout\.csv"):
        read_proposals(problem, [tmp_path])


def test_a_station_stays_if_its_place_does(problem):
    first, second, third, *rest = problem.stations
    layout = [
        replace(first, code="renamed"),
        replace(second, latitude=second.latitude + 0.0004),  # rounded otherwise
        replace(third, latitude=third.latitude - 0.1),
        *rest,
    ]
    (entry,) = (e for e in compare(problem, {"plan": layout}).layouts if e.name == "plan")
    assert (entry.removed, entry.added) == ((third,), (layout[2],))
    assert entry.travels_km == pytest.approx([11.07], abs=0.01)


def test_each_move_is_scored_on_top_of_those_before_it(problem):
    plan = [*problem.stations[:4], *problem.sites[:3]]
    (entry,) = (e for e in compare(problem, {"plan": plan}).layouts if e.name == "plan")
    layout, expected = set(problem.stations), []
    for origin, destination, _ in entry.pairs:
        layout = (layout | {destination}) - {origin}
        expected.append(evaluate(problem, layout).sigma_max)
    assert len(expected) == 3
    assert [move.score for move in entry.moves] == pytest.approx(expected)


def test_a_copy_does_not_beat_the_existing_array(problem):
    comparison = compare(problem, {"copy": problem.stations[::-1]})
    assert comparison.layouts[0].name == "existing"
    assert not comparison.dissent
    assert conclusion(comparison).startswith("No proposal improves on the existing array")


def test_it_says_when_the_measures_disagree(problem):
    plans = {site.code: [*problem.stations, site] for site in problem.sites[::3]}
    comparison = compare(problem, plans)
    coherent = {name: evaluate(problem, plan).coherent_max for name, plan in plans.items()}
    rival = min(coherent, key=coherent.get)
    assert rival != comparison.layouts[0].name
    assert "The measures disagree" in conclusion(comparison)
    assert f'by coherent error, "{rival}" is best' in conclusion(comparison)


def test_a_narrow_disagreement_gets_the_digits_that_show_it(problem):
    comparison = compare(problem, {"copy": problem.stations})
    narrow = Verdict("coherent error", (0.123449, 0.123412), ("copy",))
    text = conclusion(replace(comparison, verdicts=(comparison.verdicts[0], narrow)))
    assert "(0.12341 against 0.12345)" in text


def test_a_site_lends_its_cost_and_unfair_proposals_are_flagged(problem):
    priced = replace(problem, sites=(replace(problem.sites[0], cost=70.0),))
    on_site, twin = replace(problem.sites[0], code="N"), replace(problem.stations[2], code="twin")
    comparison = compare(priced, {"plan": [*problem.stations, on_site, twin], "bare": [on_site]})
    assert [station.cost for station in comparison.layouts[0].added] == [70, None]
    warnings = " | ".join(comparison.warnings)
    assert "plan puts twin within 2 km of another station" in warnings
    assert "the cost of plan leaves out twin" in warnings
    assert "bare keeps none of the existing stations" in warnings


@pytest.mark.parametrize("shared_km", [5, 7])
def test_new_stations_that_share_their_errors_are_flagged(problem, shared_km):
    problem = replace(problem, uncertainty=replace(problem.uncertainty, decorrelation_km=shared_km))
    pair = [Station("M", -16.8, 179.9), Station("N", -16.746, 179.9)]  # 6 km apart
    warnings = " ".join(compare(problem, {"plan": [*problem.stations, *pair]}).warnings)
    assert ("of another new station" in warnings) == (shared_km > 6)


@pytest.mark.filterwarnings("error")
def test_the_report_holds_even_an_empty_layout(path, tmp_path):
    codes = [line.split(",")[0] for line in STATIONS.splitlines()[1:]]
    empty = written(
        tmp_path / "none.csv", "action,station\n" + "".join(f"remove,{c}\n" for c in codes)
    )
    swap, out = written(tmp_path / "$^$ <b>.csv", CHANGES), tmp_path / "out"
    outcome = invoke("compare", path, empty, swap, "--out", out)
    assert '"$^$ <b>" ranks first' in words(outcome.stdout)
    assert "Warning: none keeps none" in outcome.stderr
    page = Page(out / "report.html")
    page.assert_safe_and_whole()
    assert "N -17.01500 179.93000" in page.text
    assert page.tags.count("img") == len(list(out.glob("*.png"))) == 5
    with (out / "comparison.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [(row["name"], bool(row["sigma_max"])) for row in rows] == [
        ("$^$ <b>", True),
        ("existing", True),
        ("none", False),
    ]


def test_a_run_keeps_its_own_numbering_and_a_file_leads_with_its_best_move(path, tmp_path):
    options = "--move", 3, "--survive", 1, "--method", "greedy", "--jobs", 1, "--json"
    run = strict_json(invoke("optimize", path, *options, "--out", tmp_path / "run").stdout)
    copy = written(tmp_path / "copy.csv", (tmp_path / "run" / "layout.csv").read_text())
    found = strict_json(invoke("compare", path, tmp_path / "run", copy, "--json").stdout)
    moves = {entry["name"]: entry["moves"] for entry in found["layouts"]}

    def codes(moves):
        return [(move["from"]["station"], move["to"]["station"]) for move in moves]

    assert len(run["moves"]) > 1
    assert codes(moves["run"]) == codes(run["moves"])
    problem = load_problem(path)
    named = {station.code: station for station in (*problem.stations, *problem.sites)}
    alone = [
        evaluate(problem, {*problem.stations, named[new]} - {named[old]}).sigma_max
        for old, new in codes(moves["copy"])
    ]
    assert moves["copy"][0]["score"] == pytest.approx(min(alone))


def test_the_criterion_decides_the_ranking(path, problem, tmp_path):
    plans = {site.code: (*problem.stations, site) for site in problem.sites[::5]}
    header = "action,station,latitude,longitude"
    files = [
        written(tmp_path / f"{s.code}.csv", f"{header}\nadd,N,{s.latitude},{s.longitude}\n")
        for *_, s in plans.values()
    ]
    found = strict_json(invoke("compare", path, *files, "--criterion", "expected", "--json").stdout)
    errors = {name: evaluate(problem, plan).expected_max for name, plan in plans.items()}
    layouts = found["layouts"][:-1]
    assert {e["name"]: e["expected_max"] for e in layouts} == pytest.approx(errors, rel=1e-5)
    assert [entry["name"] for entry in layouts] == sorted(errors, key=errors.get)
    assert sorted(e["sigma_max"] for e in layouts) != [e["sigma_max"] for e in layouts]
    assert found["expected_before"] == evaluate(problem).expected_max < found["expected_prior_max"]
    assert found["winners"][0] == {"measure": "expected error", "layouts": [layouts[0]["name"]]}


@pytest.mark.parametrize("criterion", ["sigma", "expected"])
def test_sigma_moves_to_an_appendix_unless_it_is_the_criterion(path, problem, tmp_path, criterion):
    site = problem.sites[0]
    rows = f"action,station,latitude,longitude\nadd,N,{site.latitude},{site.longitude}\n"
    plan, out = written(tmp_path / "plan.csv", rows), tmp_path / "out"
    invoke("compare", path, plan, "--criterion", criterion, "--out", out)
    body, _, appendix = Page(out / "report.html").text.partition("Appendix")
    assert ("Sigma, the published measure" in body) == (criterion == "sigma")
    assert ("Sigma, the published measure" in appendix) == (criterion == "expected")
