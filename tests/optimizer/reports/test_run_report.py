import base64
import csv
from dataclasses import replace

import pytest
from matplotlib.figure import Figure
from PIL import Image

from optimizer.goal import Goal
from optimizer.reports import RUN_REPORT_FILES, write_run_report
from optimizer.reports.plots.charts import draw_convergence
from optimizer.result import Milestone
from tests.optimizer.reports.samples import Page, made_result


def test_the_report_is_whole_and_its_figures_are_files_too(awkward, tmp_path):
    result = made_result(awkward)
    write_run_report(result, tmp_path)
    not_for_this_run = {"coherent.png", "trade_off.png", "shaking.png", "costs.csv"}
    assert {file.name for file in tmp_path.iterdir()} == set(RUN_REPORT_FILES) - not_for_this_run
    page = Page(tmp_path / "report.html")
    page.assert_safe_and_whole()
    embedded = {base64.b64decode(a.partition(",")[2]) for a in page.addresses if a[0] != "#"}
    figures = ("map", "sigma", "expected", "worth", "convergence", "alternatives", "warning")
    assert embedded == {(tmp_path / f"{name}.png").read_bytes() for name in figures}
    widths = {name: Image.open(tmp_path / f"{name}.png").width for name in (*figures, "layout")}
    assert widths["layout"] == widths["map"] + widths["sigma"]
    site = f"{result.added[0].latitude:.5f} {result.added[0].longitude:.5f}"
    order = [
        "Magnitude 6.4",
        "Move 2 stations",
        "number to quote",
        "How far to trust it",
        "Warning:",
        site,
        "What if",
        "Goal",
    ]
    places = [page.text.index(text) for text in order]
    assert places == sorted(places)
    with (tmp_path / "history.csv").open() as file:
        history = list(csv.DictReader(file))
    assert [row["generation"] for row in history] == ["0", "3"]
    assert history[0]["lower_bound"] == ""
    assert float(history[1]["score"]) == pytest.approx(result.score)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("changes", "sentence"),
    [
        ({"goal": Goal("add", 2, budget=1500, keep=("C",)), "retire": 0}, "spend at most 1,500"),
        ({"goal": Goal("drop", 5), "retire": 6, "add": 0}, "to not resolvable"),
        (
            {"goal": Goal("target", target_sigma=9), "retire": 6, "add": 20, "lower_bound": 3},
            "the fewest stations that bring the sigma to 9",
        ),
        (
            {"retire": 0, "add": 0, "history": (), "alternatives": (), "lower_bound": None},
            "Leave the array as it is",
        ),
    ],
)
def test_other_outcomes_have_a_report(awkward, tmp_path, changes, sentence):
    priced = replace(awkward, sites=tuple(replace(site, cost=500) for site in awkward.sites))
    write_run_report(made_result(priced, **changes), tmp_path)
    page = Page(tmp_path / "report.html")
    page.assert_safe_and_whole()
    assert sentence in page.text


def test_a_first_array_has_no_before(awkward, tmp_path):
    empty = replace(awkward, stations=())
    write_run_report(made_result(empty, Goal("fresh", 5), retire=0, add=5), tmp_path)
    text = Page(tmp_path / "report.html").text
    assert "Place 5 stations" in text
    assert "Today's worst" not in text


@pytest.mark.parametrize(("guess_s", "top"), [(0.001, 1.1), (0.5, 5)])
def test_convergence_leaves_out_a_poor_start_only_if_it_came_at_once(awkward, guess_s, top):
    result = made_result(awkward)
    score, bound = result.score, result.lower_bound
    history = Milestone(0, guess_s, 5 * score, 2, bound), Milestone(1, 1, 1.1 * score, 2, bound)
    axes = Figure().subplots()
    draw_convergence(axes, replace(result, history=history))
    assert max(axes.lines[0].get_ydata()) == pytest.approx(top * score)
