"""results/ and the bundled proposals are what the code gives now."""

import csv
import re
from pathlib import Path
from statistics import median

import pytest

from fitness import evaluate
from optimizer.experiments import NAMES
from optimizer.experiments.chapter import PAGE
from optimizer.experiments.parkfield.placements import MANNERS
from optimizer.experiments.reproduction import experiment
from optimizer.experiments.summary import read_claims, summary_text
from optimizer.reports.phrases import REAL_OVER_QUOTED
from problems import load_problem
from problems.loading import bundled
from problems.loading.proposals import read_proposal
from tests.optimizer.reports.samples import invoke

RESULTS = Path(__file__).parents[3] / "results"
STALE = "is stale: run `stationopt reproduce --out results`"
DECIMAL = re.compile(r"(\d+\.\d+)")


def alike(old, new):
    """The same words, and numbers that differ by no more than machines round apart."""

    def close(one, other):
        last_digit = 10 ** -max(len(text.partition(".")[2]) for text in (one, other))
        return float(one) == pytest.approx(float(other), rel=1e-4, abs=1.01 * last_digit)

    old, new = DECIMAL.split(old), DECIMAL.split(new)
    return old[::2] == new[::2] and all(map(close, old[1::2], new[1::2]))


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    out = tmp_path_factory.mktemp("results")
    invoke("reproduce", "parkfield", "--out", out, "--jobs", 1)
    return out / "parkfield"


def test_only_rounding_passes_as_the_same():
    assert alike("sigma 0.118, 0.11827\n", "sigma 0.119, 0.11828\n")
    assert not alike("0.11827\n", "0.11832\n")
    assert not alike("0.118 holds\n", "0.118 does not hold\n")
    assert not alike("0.118\n", "0.118\n0.2\n")


def test_parkfield_is_as_committed(fresh):
    """One test, so that parallel workers do not each recompute the experiment."""
    written = {file.relative_to(fresh).as_posix() for file in fresh.rglob("[!.]*.*")}
    assert written == {PAGE, "claims.json", *experiment("parkfield").FILES}
    for name in sorted(name for name in written if not name.endswith(".png")):
        old, new = ((folder / name).read_text("utf-8") for folder in (RESULTS / "parkfield", fresh))
        assert old == new if "/" in name else alike(old, new), f"{name} {STALE}"


@pytest.mark.parametrize("name", [manner.name for manner in MANNERS])
def test_a_bundled_proposal_is_the_typical_placement_with_its_sigma(name):
    path = bundled.case_folder("parkfield") / "proposals" / f"{name}.csv"
    picked = RESULTS / "parkfield" / "proposals" / path.name
    assert path.read_text() == picked.read_text(), f"copy {picked} to {path}"
    problem = load_problem("parkfield")
    layout = read_proposal(path, problem)
    table = (RESULTS / "parkfield" / "parkfield.csv").read_text()
    stations, sigma = re.search(rf"^{name},(\d+),([\d.]+)", table, re.MULTILINE).groups()
    assert len(layout) == int(stations) == len(problem.stations)
    assert evaluate(problem, layout).sigma_max == pytest.approx(float(sigma), rel=1e-4)


def test_the_table_of_claims_holds_every_experiment():
    claims = {name: read_claims(RESULTS / name) for name in NAMES}
    assert all(claims.values())
    assert (RESULTS / PAGE).read_text("utf-8") == summary_text(claims), f"{PAGE} {STALE}"


@pytest.mark.parametrize("name", NAMES)
def test_a_page_links_every_file_and_says_what_is_reconstructed(name):
    folder = RESULTS / name
    page, files = (folder / PAGE).read_text("utf-8"), set(experiment(name).FILES)
    links = set(re.findall(r"\]\(([^)]+)\)", page))
    assert {file for file in files if "/" not in file} <= links <= files
    assert all((folder / file).is_file() for file in files)
    assert "## What is real, reconstructed or calibrated" in page


def test_results_stay_small():
    assert sum(file.stat().st_size for file in RESULTS.rglob("*.*")) < 6e6


def test_reports_quote_the_real_earthquakes_as_their_page_has_them():
    with (RESULTS / "real-earthquakes" / "earthquakes.csv").open(encoding="utf-8") as table:
        ratios = [float(row["published"]) for row in csv.DictReader(table) if row["published"]]
    assert (round(median(ratios), 1), round(max(ratios), 1)) == REAL_OVER_QUOTED
