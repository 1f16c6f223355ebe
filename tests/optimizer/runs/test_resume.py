"""Run folders: stopping and going on, damage and a full disk."""

import errno
import json
import os
import shutil
from dataclasses import replace

import pytest

from optimizer import optimize, resume
from optimizer.advice import explanation, plan
from optimizer.result import Interrupted, Unsaved
from optimizer.runs import journal
from optimizer.runs.checkpoint import Checkpoint, StoppingRule
from optimizer.runs.folder import open_run
from optimizer.search.driver import State
from optimizer.search.heuristics import genetic
from problems import InputError, load_problem
from problems.loading.bundled import case_folder
from tests.optimizer.runs.processes import interrupt_after, outcome, stored_state

SEARCH = {"fresh": 12, "islands": 2, "jobs": 1}


pytestmark = pytest.mark.usefixtures("no_report")


def test_a_finished_run_extended_twice_equals_the_straight_run(tmp_path, problem):
    optimize(problem, **SEARCH, generations=10, out=tmp_path / "straight")
    optimize(problem, **SEARCH, generations=2, out=tmp_path / "split")
    assert [resume(tmp_path / "split", generations=n, jobs=1).generations for n in (7, 10)] == [
        7,
        10,
    ]
    assert outcome(tmp_path / "split") == outcome(tmp_path / "straight")
    assert resume(tmp_path / "split").generations == 10


@pytest.mark.parametrize(
    "request_",
    [
        {"fresh": 9, "prove": True, "generations": 2},
        {"target": 0.07, "generations": 2},
        {"move": 3, "max_move_km": 20, "generations": 2},
    ],
    ids=["prove", "target", "travel"],
)
def test_a_run_interrupted_again_and_again_equals_the_straight_run(tmp_path, problem, request_):
    optimize(problem, **request_, islands=2, jobs=1, out=tmp_path / "straight")
    folder = tmp_path / "broken"
    with pytest.raises(Interrupted) as first:
        optimize(problem, **request_, islands=2, jobs=1, out=folder, progress=interrupt_after(2))
    with pytest.raises(Interrupted) as second:
        resume(folder, jobs=1, progress=interrupt_after(3))
    assert second.value.result.lower_bound >= first.value.result.lower_bound > 0
    resume(folder, jobs=1)
    assert outcome(folder) == outcome(tmp_path / "straight")


def test_the_finished_jobs_of_a_generation_are_kept(tmp_path, problem, monkeypatch):
    options = {"fresh": 16, "islands": 3, "jobs": 1, "generations": 2}
    optimize(problem, **options, out=tmp_path / "straight")
    breed, seeds, fatal = genetic.breed, [], [[0, 2, 2]]

    def breed_or_stop(task, island, guide, best, seed):
        if seed in fatal:
            raise KeyboardInterrupt
        seeds.append(seed)
        return breed(task, island, guide, best, seed)

    monkeypatch.setattr(genetic, "breed", breed_or_stop)
    with pytest.raises(Interrupted):
        optimize(problem, **options, out=tmp_path / "broken")
    stage = stored_state(tmp_path / "broken")["front"]
    assert (len(stage["dived"]), len(stage["bred"])) == (1, 2)
    seeds.clear()
    last_job = fatal.pop()
    resume(tmp_path / "broken", jobs=1)
    assert seeds == [last_job]
    assert outcome(tmp_path / "broken") == outcome(tmp_path / "straight")


@pytest.mark.parametrize("method", ["greedy", "genetic"])
def test_a_proof_can_be_asked_for_later(tmp_path, problem, method):
    first = optimize(problem, add=4, method=method, generations=1, jobs=1, out=tmp_path)
    assert not first.proven_optimal
    assert resume(tmp_path, prove=True, generations=20, jobs=1).proven_optimal


def test_a_refused_proof_leaves_the_run_usable(tmp_path, problem):
    few = replace(problem, sites=problem.sites[::10])
    first = optimize(few, add=4, criterion="coherent", method="greedy", jobs=1, out=tmp_path)
    config = (tmp_path / "run.json").read_bytes()
    with pytest.raises(InputError, match="too many layouts"):
        resume(tmp_path, prove=True)
    assert (tmp_path / "run.json").read_bytes() == config
    with open_run(tmp_path) as run:
        stored = run.read_config()
        run.write_config(replace(stored, strategy=replace(stored.strategy, prove=True)))
    assert resume(tmp_path, jobs=1).stations == first.stations


def test_time_limits_the_search_and_the_steps_that_it_drops_are_not_missed(tmp_path, problem):
    first = optimize(problem, **SEARCH, time="0.05s", out=tmp_path / "timed")
    second = resume(tmp_path / "timed", time=0.3, jobs=1)
    assert (first.stop, second.stop) == ("time", "time")
    assert second.search_seconds >= first.search_seconds + 0.3
    total = second.generations + 2
    resume(tmp_path / "timed", generations=total, jobs=1)
    optimize(problem, **SEARCH, generations=total, out=tmp_path / "straight")
    assert outcome(tmp_path / "timed") == outcome(tmp_path / "straight")


def test_a_run_needs_neither_its_place_nor_its_input_files(tmp_path):
    inputs = shutil.copytree(case_folder("parkfield"), tmp_path / "inputs")
    first = optimize(
        load_problem(inputs / "coarse.toml"), **SEARCH, generations=1, out=inputs / "run"
    )
    moved = (inputs / "run").rename(tmp_path / "moved")
    shutil.rmtree(inputs)
    later = resume(moved, generations=2, jobs=1)
    assert later.problem == first.problem
    assert later.score <= first.score


def truncate(file):
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])


def change_a_digit(file):
    file.write_text(file.read_text().replace('"generation":', '"generation":1'))


@pytest.mark.parametrize(
    ("damage", "files", "fallback"),
    [
        (truncate, "checkpoint.json", "the last good one"),
        (change_a_digit, "checkpoint.json", "the last good one"),
        (truncate, "checkpoint*.json", "the start"),
    ],
)
def test_a_damaged_checkpoint_costs_time_alone(tmp_path, problem, damage, files, fallback):
    optimize(problem, **SEARCH, generations=4, out=tmp_path / "straight")
    optimize(problem, **SEARCH, generations=2, out=tmp_path / "damaged")
    for file in (tmp_path / "damaged").glob(files):
        damage(file)
    result = resume(tmp_path / "damaged", generations=4, jobs=1)
    assert f"is damaged: going on from {fallback}" in result.warnings[0]
    assert outcome(tmp_path / "damaged") == outcome(tmp_path / "straight")


@pytest.mark.parametrize("loss", [truncate, os.unlink])
@pytest.mark.parametrize("goal", [{"fresh": 6}, {"target": 0.116, "budget": 9}], ids=str)
def test_without_checkpoints_the_best_layout_still_stays(tmp_path, small, loss, goal):
    best = optimize(small, **goal, prove=True, jobs=1, out=tmp_path)
    layout = (tmp_path / "layout.csv").read_text()
    for file in tmp_path.glob("checkpoint*.json"):
        loss(file)

    def watch(text, done, total):
        assert (tmp_path / "layout.csv").read_text() == layout

    again = resume(tmp_path, time=1e-6, jobs=1, progress=watch)
    assert again.history[0].score > again.history[-1].score == best.score
    assert (again.stations, again.proven_optimal) == (best.stations, False)
    assert (tmp_path / "layout.csv").read_text() == layout


@pytest.mark.parametrize(
    ("before", "more_s", "generations", "after"),
    [
        ((60, None), None, None, (60, None)),  # --prove alone
        ((10, None), None, None, (10, None)),
        ((60, 5), None, None, (60, None)),
        ((None, 9), None, None, (None, 9)),
        ((60, 5), None, 9, (60, 9)),
        ((10, None), None, 9, (None, 9)),
        ((60, 9), 5, None, (15, 9)),
        ((60, 5), 5, None, (15, None)),
    ],
)
def test_a_new_limit_lifts_only_those_that_are_used_up(before, more_s, generations, after):
    used = Checkpoint(State(None, generation=5), seconds=10)
    assert StoppingRule(*before).extended(used, more_s, generations) == StoppingRule(*after)


def test_a_later_proof_keeps_to_the_runs_time(tmp_path, small):
    optimize(small, fresh=6, time=1e-6, jobs=1, out=tmp_path)
    result = resume(tmp_path, prove=True, jobs=1)
    assert result.stop == "time"
    assert "--time is used up" in result.warnings[0]
    assert resume(tmp_path, time="1h", jobs=1).stop == "proven"


@pytest.mark.parametrize(
    "step", ["computing the other measures", "seeking alternatives", "writing the results"]
)
def test_ctrl_c_after_the_search_still_writes_the_results(tmp_path, small, step, monkeypatch):
    monkeypatch.setattr(explanation, "advise", plan.advise)  # which seeks the alternatives
    with pytest.raises(Interrupted):
        optimize(small, add=2, jobs=1, out=tmp_path, progress=interrupt_after(1, step))
    assert json.loads((tmp_path / "result.json").read_text())["proven_optimal"]


def test_a_full_disk_loses_neither_the_checkpoint_nor_the_result(tmp_path, problem, monkeypatch):
    optimize(problem, **SEARCH, generations=3, out=tmp_path / "straight")
    folder = tmp_path / "full"

    def no_space(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def fill_the_disk(text, done, total):
        if text.startswith("generation 2"):
            disk.setattr(os, "fsync", no_space)

    monkeypatch.setattr(journal, "_SAVE_EVERY_S", 0)
    with (
        monkeypatch.context() as disk,
        pytest.raises(Unsaved, match=r"No space.*resume") as failure,
    ):
        optimize(problem, **SEARCH, generations=3, out=folder, progress=fill_the_disk)
    assert "last good checkpoint stays" in failure.value.result.warnings[0]
    assert not list(folder.glob(".*"))
    assert resume(folder, jobs=1).stations == failure.value.result.stations
    assert outcome(folder) == outcome(tmp_path / "straight")


def test_what_is_not_a_usable_run_is_refused(tmp_path, problem):
    with pytest.raises(InputError, match="no such folder"):
        resume(tmp_path / "absent")
    optimize(problem, add=1, out=tmp_path)
    config = tmp_path / "run.json"
    config.write_text(json.dumps(json.loads(config.read_text()) | {"format": 99}))
    with pytest.raises(InputError, match="needs a newer stationopt"):
        resume(tmp_path)
    truncate(config)
    with pytest.raises(InputError, match=r"run\.json is damaged"):
        resume(tmp_path)


@pytest.mark.parametrize("factor", [0.9995, 1.0005])
def test_a_slight_change_of_the_scores_costs_no_work(tmp_path, small, factor):
    first = optimize(small, fresh=6, prove=True, jobs=1, out=tmp_path)
    with open_run(tmp_path) as run:
        stored = run.read_checkpoint(print)
        stage, score = stored.state.stage, factor * first.score
        stage = replace(stage, best=stage.best._replace(score=score), lower_bound=score)
        run.write_checkpoint(replace(stored, state=replace(stored.state, stage=stage)))
    result = resume(tmp_path, jobs=1)
    assert "by up to 0.05 %" in result.warnings[0]
    assert result.history[: len(first.history)] == first.history
    assert (result.stop, result.score) == ("proven", first.score)


def test_a_run_whose_scores_no_longer_hold_keeps_its_layout_and_drops_its_bound(tmp_path, problem):
    optimize(problem, add=2, out=tmp_path / "old")
    fresh = optimize(replace(problem, interval_s=0.5), add=2, out=tmp_path / "new")
    shutil.copy(tmp_path / "old" / "checkpoint.json", tmp_path / "new")
    result = resume(tmp_path / "new")
    assert "searching anew" in result.warnings[0]
    assert (result.stations, result.lower_bound) == (fresh.stations, pytest.approx(fresh.score))
