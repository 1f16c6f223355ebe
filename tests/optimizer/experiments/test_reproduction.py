"""The command and its folder, with experiments that take no time."""

from pathlib import Path
from types import SimpleNamespace

import pytest
from jinja2 import ChoiceLoader, FunctionLoader

from optimizer.experiments import NAMES, chapter, reproduction
from optimizer.experiments.chapter import Chapter
from optimizer.experiments.claims import value_claim
from problems import InputError
from tests.optimizer.reports.samples import invoke

NEEDS = {}  # the RECORDS of each experiment
TEMPLATE = """{% extends "chapter.md.jinja" %}{% block opening %}Read
{{ records }}.{% endblock %}{% block sections %}{% endblock %}{% block basis %}{% endblock %}"""


@pytest.fixture(autouse=True)
def sigmas(monkeypatch, tmp_path):
    """What each experiment finds, where the paper has 1. An exception is raised instead."""
    found = dict.fromkeys(NAMES, 1.25)

    def experiment(name):
        def run(bench):
            if isinstance(found[name], BaseException):
                raise found[name]
            claim = value_claim(f"About {name}", "Table 0", [found[name]], [1.0])
            return Chapter(name, [claim], {"records": bench.records}, {}, {"data.csv": "a\n1\n"})

        return SimpleNamespace(FILES=("data.csv",), RECORDS=NEEDS.get(name, {}), run=run)

    pages = FunctionLoader(lambda name: TEMPLATE if name.endswith("page.md.jinja") else None)
    loader = ChoiceLoader([pages, chapter._TEMPLATES.loader])
    monkeypatch.setattr(chapter, "_TEMPLATES", chapter._TEMPLATES.overlay(loader=loader))
    monkeypatch.setattr(reproduction, "experiment", experiment)
    monkeypatch.chdir(tmp_path)
    return found


def claim_lines(folder):
    text = Path(folder, "README.md").read_text("utf-8")
    return [line for line in text.splitlines() if line.startswith("| About")]


def test_by_default_all_run_and_results_is_left_alone():
    output = invoke("reproduce").stdout
    assert all(f"About {name}" in output for name in NAMES)
    assert len(claim_lines("runs/reproduce")) == len(NAMES)
    assert [path.name for path in Path().iterdir()] == ["runs"]


def test_rerunning_one_changes_its_row_and_keeps_the_others(sigmas):
    invoke("reproduce", "--out", "out")
    before = claim_lines("out")
    sigmas.update(dict.fromkeys(NAMES, 3.0))
    invoke("reproduce", NAMES[1], "--out", "out")
    after = claim_lines("out")
    old, new = before[1], after.pop(1)
    assert "| holds |" in old and old.endswith("| 1.00 | 1.25 | 1.25 |")
    assert "| **does not hold** |" in new and new.endswith("| 1.00 | 3.00 | 3.00 |")
    assert after == [before[0], *before[2:]]


@pytest.mark.parametrize("damage", [None, "{", "[1]", '[{"statement": "x"}]'])
def test_the_table_names_the_experiments_that_it_lacks(damage):
    if damage:
        Path("out/geometries").mkdir(parents=True)
        Path("out/geometries/claims.json").write_text(damage)
    invoke("reproduce", "parkfield", "--out", "out")
    assert len(claim_lines("out")) == 1
    summary = Path("out/README.md").read_text("utf-8")
    assert [
        name for name in NAMES if f"`{name}`" in summary.split("not listed")[1].split("\n")[0]
    ] == list(NAMES[1:])


def test_an_interruption_keeps_what_is_done(sigmas):
    sigmas[NAMES[2]] = KeyboardInterrupt()
    with pytest.raises(KeyboardInterrupt):
        reproduction.reproduce(NAMES, Path("out"))
    assert len(claim_lines("out")) == 2


@pytest.mark.parametrize("name", ["README.md", "geometries/data.csv"])
def test_a_file_of_the_user_stops_the_command_before_any_work(name):
    mine = Path("out", name)
    mine.parent.mkdir(parents=True)
    mine.write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        invoke("reproduce", "--out", "out")
    assert mine.read_text() == "mine"
    assert not Path("out/parkfield").exists()
    invoke("reproduce", "--out", "out", "--overwrite")
    assert mine.read_text("utf-8") != "mine"


def test_a_folder_that_cannot_be_made_is_refused_before_any_work(sigmas):
    sigmas[NAMES[0]] = AssertionError("the work began")
    Path("file").write_text("")
    with pytest.raises(InputError, match="--out file"):
        invoke("reproduce", "--out", "file/out")


def test_a_misspelt_experiment_gets_a_suggestion():
    with pytest.raises(InputError, match=r"did you mean geometries\?"):
        invoke("reproduce", "geometry")


def test_without_its_records_an_experiment_is_skipped_and_its_page_stays(monkeypatch, sigmas):
    monkeypatch.setitem(NEEDS, "geometries", {"quake": "The archive at example.org"})
    Path("data/quake").mkdir(parents=True)
    invoke("reproduce", "--out", "out", "--records", "data")
    page, claims = Path("out/geometries/README.md").read_text("utf-8"), claim_lines("out")
    assert "Read data." in page and "reproduce geometries --records DIR" in page
    sigmas["geometries"] = AssertionError("the work began")
    for records in ([], ["--records", "out"]):
        output = invoke("reproduce", "--out", "out", *records).stdout
        assert "Skipped geometries" in output and "quake: The archive at example.org" in output
        assert Path("out/geometries/README.md").read_text("utf-8") == page
        assert claim_lines("out") == claims
    with pytest.raises(InputError, match="--records nowhere is not a folder"):
        invoke("reproduce", "--records", "nowhere")
