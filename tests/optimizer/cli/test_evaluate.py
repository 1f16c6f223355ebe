import csv

import pytest

from fitness import evaluate
from optimizer.reports.evaluation.report import FILES
from optimizer.search.pairing import distances_km
from problems import InputError, load_problem, read_stations
from tests.optimizer.reports.samples import (
    PROBLEM,
    STATIONS,
    Page,
    invoke,
    run_python,
    strict_json,
    words,
    write_problem,
)


@pytest.fixture
def path(tmp_path):
    return write_problem(tmp_path)


def test_json_gives_sigma_and_each_stations_worth(path):
    found, problem = strict_json(invoke("evaluate", path, "--json").stdout), load_problem(path)
    assert found["sigma_max"] == evaluate(problem).sigma_max == max(map(max, found["sigma"]))
    assert found["next_station"] is None
    for station, entry in zip(problem.stations, found["stations"], strict=True):
        others = [s for s in problem.stations if s != station]
        assert (entry["station"], entry["longitude"]) == (station.code, station.longitude)
        assert entry["sigma_without"] == pytest.approx(evaluate(problem, others).sigma_max)
        assert entry["time_separation_s"] >= 0
        assert entry["moment_sensitivity"] > 0


def test_text_lists_the_stations_from_the_most_missed(path):
    lines = invoke("evaluate", path).stdout.splitlines()
    evaluation = evaluate(load_problem(path))
    worth = dict(zip((s.code for s in evaluation.stations), evaluation.sigma_without, strict=True))
    codes = [line.split()[0] for line in lines if " %" in line and line.split()[0] in worth]
    assert codes == sorted(worth, key=worth.get, reverse=True)
    assert f"most critical station is {codes[0]}" in words(" ".join(lines))


def test_other_stations_and_an_ensemble(path, tmp_path):
    (tmp_path / "four.csv").write_text("\n".join(STATIONS.splitlines()[:5]))
    options = "--stations", tmp_path / "four.csv", "--ensemble", "3x1", "--json"
    found = strict_json(invoke("evaluate", path, *options).stdout)
    assert (len(found["stations"]), len(found["ruptures"])) == (4, 3)
    assert found["sigma_max"] == max(rupture["sigma_max"] for rupture in found["ruptures"])


def test_out_maps_the_best_next_site_among_those_permitted(path, tmp_path):
    out, problem = tmp_path / "out", load_problem(path)
    found = strict_json(invoke("evaluate", path, "--out", out, "--json", "--jobs", 1).stdout)
    assert {file.name for file in out.glob("[!.]*")} == set(FILES) - {"coherent.png", "shaking.png"}
    assert strict_json((out / "evaluation.json").read_text()) == found
    Page(out / "report.html").assert_safe_and_whole()
    clear = distances_km(problem.sites, problem.stations).min(axis=1) >= 2
    sites = [site for site, free in zip(problem.sites, clear, strict=True) if free]
    assert len(sites) < len(problem.sites)
    expected = {s.code: evaluate(problem, (*problem.stations, s)).sigma_max for s in sites}
    with (out / "next_station.csv").open() as file:
        written = {row["station"]: float(row["sigma_max"]) for row in csv.DictReader(file)}
    assert written == pytest.approx(expected)
    assert found["next_station"][0]["station"] == min(expected, key=expected.get)
    assert "\n'=B," in (out / "station_worth.csv").read_text()  # not a formula to a spreadsheet
    assert read_stations(out / "station_worth.csv") == problem.stations


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("left_out", ["[stations]", "[sites]"])
def test_a_problem_without_stations_or_sites_has_a_report(tmp_path, left_out):
    tables = [table for table in PROBLEM.split("\n\n") if not table.startswith(left_out)]
    path, out = write_problem(tmp_path, "\n\n".join(tables)), tmp_path / "out"
    text = words(invoke("evaluate", path, "--out", out, "--jobs", 1).stdout)
    assert ("There are no stations" if left_out == "[stations]" else "a [sites] table") in text
    Page(out / "report.html").assert_safe_and_whole()


@pytest.mark.filterwarnings("error")
def test_too_few_stations_are_not_resolvable(tmp_path):
    crowded = PROBLEM.replace("[2, 2]", "[8, 5]")
    path = write_problem(tmp_path, crowded, "\n".join(STATIONS.splitlines()[:2]))
    text = words(invoke("evaluate", path, "--out", tmp_path / "out", "--jobs", 1).stdout)
    assert "41 subfaults are not resolvable" in text
    found = strict_json((tmp_path / "out" / "evaluation.json").read_text())
    assert found["sigma_max"] is found["stations"][0]["sigma_without"] is None


def test_the_users_file_is_kept(path, tmp_path):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        invoke("evaluate", path, "--out", tmp_path)
    assert (tmp_path / "report.html").read_text() == "mine"


def test_a_warm_evaluation_imports_nothing_slow(path):
    invoke("evaluate", path)
    code = (
        "import atexit, sys; from optimizer.cli.app import main\n"
        "atexit.register(lambda: print(*sys.modules, file=sys.stderr)); main()"
    )
    done = run_python(code, "evaluate", path)
    modules = set(done.stderr.decode().split())
    assert done.returncode == 0
    assert "fitness" in modules
    assert not {"matplotlib", "obspy", "problems.places.coast", "problems.places.towns"} & modules


@pytest.mark.parametrize("criterion", ["expected", "coherent"])
def test_worth_and_the_next_station_follow_the_problems_criterion(tmp_path, criterion):
    path = write_problem(tmp_path, f'{PROBLEM}\n[search]\ncriterion = "{criterion}"\n')
    problem, key, out = load_problem(path), f"{criterion}_max", tmp_path / "out"
    text = words(invoke("evaluate", path, "--out", out, "--jobs", 1).stdout)
    found = strict_json((out / "evaluation.json").read_text())
    assert f"With 6 stations, the {criterion} error is" in text
    assert found["expected_max"] == max(map(max, found["expected"])) < found["expected_prior_max"]
    without = getattr(evaluate(problem, problem.stations[1:]), key)
    assert found["stations"][0][f"{criterion}_without"] == pytest.approx(without)
    best = found["next_station"][0]
    (site,) = (site for site in problem.sites if site.code == best["station"])
    with_it = evaluate(problem, (*problem.stations, site))
    assert (best[key], best["sigma_max"]) == pytest.approx(
        (getattr(with_it, key), with_it.sigma_max)
    )


def test_an_expected_error_that_is_skipped_for_size_leaves_its_note(path, tmp_path):
    options = "--ensemble", "11x3", "--out", tmp_path / "out", "--jobs", 1
    assert "expected error was skipped" in words(invoke("evaluate", path, *options).stdout)
    found = strict_json((tmp_path / "out" / "evaluation.json").read_text())
    assert found["expected_max"] is found["expected"] is None
    assert "33 ruptures" in found["expected_skipped"]


@pytest.mark.parametrize("criterion", ["sigma", "expected"])
def test_sigma_moves_to_an_appendix_unless_it_is_the_criterion(path, tmp_path, criterion):
    printed = invoke("evaluate", path, "--criterion", criterion, "--out", tmp_path / "out").stdout
    body, _, appendix = Page(tmp_path / "out" / "report.html").text.partition("Appendix")
    assert ("Coherent error" in body) == ("Coherent" in printed) == (criterion == "sigma")
    assert ("Coherent error" in appendix) == (criterion == "expected")
