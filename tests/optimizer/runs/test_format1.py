"""Format 1. The stored folders are a promise to users: never make them anew."""

import json
import shutil
from dataclasses import fields, replace
from math import inf
from pathlib import Path

import pytest

from fitness import evaluate
from fitness.measures.expected import build_expected
from optimizer import resume
from optimizer.goal import Goal, Span
from optimizer.result import Milestone
from optimizer.runs.checkpoint import Checkpoint, RunConfig, StoppingRule
from optimizer.runs.format1 import decode, encode
from optimizer.search.bounds.proof import Dive, Node
from optimizer.search.bounds.relaxation import Shares
from optimizer.search.driver import State
from optimizer.search.heuristics.genetic import Island
from optimizer.search.stage import Stage, Strategy
from optimizer.search.task import Scored
from problems import read_stations
from tests.optimizer.runs.processes import stored_state

FORMAT_1 = Path(__file__).parent / "format-1"
RELEASED = Path(__file__).parent / "released"  # interrupted runs of version 0.1.0
UNRESOLVED = Scored(inf, (1,))
ISLAND = Island((UNRESOLVED,))
NODE = Node(inf, (), b"\xff\xfe", Shares())
STAGE = Stage(UNRESOLVED, (), lower_bound=inf, islands=(ISLAND,), nodes=(NODE,))


def test_infinities_and_bytes_come_back_from_every_place():
    dived = Dive((NODE,), None), Dive((), UNRESOLVED)
    stage = replace(STAGE, walker=UNRESOLVED, dived=dived, bred=(ISLAND,))
    stored = Checkpoint(State(stage, reached=UNRESOLVED), 1.5, (Milestone(0, 0.1, inf, 1, inf),))
    assert decode(Checkpoint, encode(stored).encode()) == stored


def test_format_1_with_null_for_an_infinite_score_is_read():
    written = (
        b'{"format":1,"sha256":"c47214d5a3e2582083e87336c022c70c8da01080d24bd59dd373676fe200d1b7",'
        b'"content":{"state":{"front":{"best":[null,[1]],"opening":[],"walker":null,'
        b'"floor":"Infinity","guide":[[[],[]],[]],"islands":[[[[null,[1]]],0]],'
        b'"nodes":[["Infinity",[],"__4=",[[],[]]]]},"generation":0,"improved_at":0,"reached":null,'
        b'"sizes":[],"least_tried":0},"seconds":0.0,"history":[]}}'
    )
    assert decode(Checkpoint, written) == Checkpoint(State(STAGE))


def test_every_field_of_the_search_has_its_key():
    goal = Goal("add", 1, over_subfaults="rms", instrument="mems")
    goal = replace(goal, weights=(("warning", 1.0),), spans=(Span(1.0, 2.0),))
    goal = replace(goal, at_most=(("shaking", "today"),))
    goal = replace(goal, kind="budget", resilient=True, stages=(1.0,), may_close=1, closed=("A",))
    goal = replace(goal, include=("B",), exclude=("C",), among=("D",), scenarios=10)
    later = State(replace(STAGE, found_by="proof"), crossovers=1, reached_by="proof")
    config = RunConfig(goal, Strategy(), StoppingRule(), {}, {})
    content = json.loads(encode(config))["content"]
    state = json.loads(encode(Checkpoint(later)))["content"]["state"]
    stored = {Goal: content["goal"], Strategy: content["strategy"], State: state}
    for kind, keys in (stored | {Stage: state["front"]}).items():
        assert len(keys) == len(fields(kind))
    assert decode(RunConfig, encode(config).encode()) == config


@pytest.mark.parametrize("name", ["mid-proof", "mid-target", "expected-add", "expected-target"])
def test_what_was_released_is_written_again_byte_for_byte(name):
    for kind, file in ((RunConfig, "run.json"), (Checkpoint, "checkpoint.json")):
        text = (RELEASED / name / file).read_bytes()
        assert encode(decode(kind, text)).encode() == text


@pytest.mark.parametrize(
    ("name", "under_way", "score", "sites"),
    [
        (
            "mid-proof",
            ("nodes", "dived", "bred"),
            0.0636569182,
            [1, 31, 61, 331, 361, 385, 577, 793, 886, 940, 1150, 1180, 1210, 1240],
        ),
        ("mid-target", ("walker",), 0.1176295197, [1, 391, 694, 1003, 1240]),
    ],
    ids=["mid-proof", "mid-target"],
)
def test_a_released_run_ends_as_it_did_there(tmp_path, no_report, name, under_way, score, sites):
    folder = shutil.copytree(RELEASED / name, tmp_path / "run")
    assert all(stored_state(folder)["front"][key] for key in under_way)
    stored = decode(Checkpoint, (folder / "checkpoint.json").read_bytes())
    result = resume(folder, jobs=1)
    assert result.history[: len(stored.history)] == stored.history, "it began anew"
    assert (result.stop, result.score) == ("proven", pytest.approx(score, rel=2e-3))
    assert [int(site.code[1:]) for site in result.added] == sites


def test_a_run_folder_of_format_1_resumes(tmp_path, no_report):
    folder = shutil.copytree(FORMAT_1, tmp_path / "run")
    stored = json.loads((folder / "checkpoint.json").read_text())["content"]
    assert stored["state"]["front"]["islands"]
    assert stored["state"]["front"]["nodes"]
    result = resume(folder, generations=stored["state"]["generation"] + 1, jobs=1)
    assert not [warning for warning in result.warnings if "damaged" in warning]
    assert result.search_seconds > stored["seconds"]
    assert result.lower_bound <= result.score <= 1.001 * stored["state"]["front"]["best"][0]
    assert len(result.stations) == len(read_stations(FORMAT_1 / "layout.csv"))


@pytest.mark.parametrize(("name", "information"), [("expected-add", 20), ("expected-target", 0.05)])
def test_a_run_by_the_first_expected_error_keeps_its_layout_and_not_its_bound(
    tmp_path, no_report, monkeypatch, name, information
):
    """Whichever way the values have moved since: here all is known 20 times less or more."""

    def changed(*arguments, **options):
        blocks = build_expected(*arguments, **options)
        prior = replace(blocks.prior, normal=information * blocks.prior.normal)
        return replace(blocks, rows=information**0.5 * blocks.rows, prior=prior)

    monkeypatch.setattr("fitness.measures.expected.build_expected", changed)
    folder = shutil.copytree(RELEASED / name, tmp_path / "run")
    stored = read_stations(folder / "layout.csv")
    result = resume(folder, jobs=1)
    assert "searching anew" in " ".join(result.warnings)
    assert result.goal.over_subfaults == "worst"
    assert result.score == pytest.approx(evaluate(result.problem, result.stations).expected_max)
    if result.goal.kind == "add":
        kept = evaluate(result.problem, stored).expected_max
        assert result.score <= result.history[0].score <= kept * (1 + 1e-4)
        assert 0.9 * result.score < result.lower_bound <= result.score
    else:
        assert result.lower_bound <= len(result.added) <= len(stored)
        assert result.score <= result.goal.target_sigma
    again = resume(folder, jobs=1)
    assert (again.stations, again.goal) == (result.stations, result.goal)
    assert not [warning for warning in again.warnings if "anew" in warning]
