"""Run folders: stopping and going on, damage, a full disk, and folders of earlier versions."""

import errno
import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from optimizer import optimize, resume
from optimizer.result import Interrupted, Unsaved
from optimizer.runs import journal
from optimizer.runs.folder import open_run
from optimizer.search.heuristics import genetic
from problems import InputError, load_problem, read_stations
from problems.loading.bundled import case_folder
from tests.optimizer.runs.processes import outcome, stored_state

SEARCH = {"fresh": 12, "islands": 2, "jobs": 1}
FORMAT_1 = Path(__file__).parent / "format-1"


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    monkeypatch.setattr("optimizer.reports.write_run_report", lambda result, folder: None)


@pytest.fixture(scope="module")
def problem():
    return load_problem("parkfield-check")


def interrupt_after(steps):
    def progress(text, done, total):
        nonlocal steps
        steps -= text.startswith("generation")
        if steps == 0:
            steps = -1
            raise KeyboardInterrupt

    return progress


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
    recipe = (tmp_path / "run.json").read_bytes()
    with pytest.raises(InputError, match="too many layouts"):
        resume(tmp_path, prove=True)
    assert (tmp_path / "run.json").read_bytes() == recipe
    with open_run(tmp_path) as run:
        stored = run.read_recipe()
        run.write_recipe(replace(stored, strategy=replace(stored.strategy, prove=True)))
    assert resume(tmp_path, jobs=1).stations == first.stations


def test_time_limits_one_sitting_and_the_steps_that_it_drops_are_not_missed(tmp_path, problem):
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


def test_nothing_is_overwritten_unasked(tmp_path, problem):
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "layout.csv").write_text("mine too")
    with pytest.raises(InputError, match=r"layout\.csv exists"):
        optimize(problem, add=1, out=tmp_path)
    assert (tmp_path / "layout.csv").read_text() == "mine too"
    optimize(problem, add=1, out=tmp_path, overwrite=True, stationxml=True)
    with pytest.raises(InputError, match="already holds a run"):
        optimize(problem, add=2, out=tmp_path)
    result = optimize(problem, add=2, out=tmp_path, overwrite=True)
    assert read_stations(tmp_path / "layout.csv") == result.stations
    assert not (tmp_path / "layout.xml").exists()
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_what_is_not_a_usable_run_is_refused(tmp_path, problem):
    with pytest.raises(InputError, match="no such folder"):
        resume(tmp_path / "absent")
    optimize(problem, add=1, out=tmp_path)
    recipe = tmp_path / "run.json"
    recipe.write_text(json.dumps(json.loads(recipe.read_text()) | {"format": 99}))
    with pytest.raises(InputError, match="needs a newer stationopt"):
        resume(tmp_path)
    truncate(recipe)
    with pytest.raises(InputError, match=r"run\.json is damaged"):
        resume(tmp_path)


def test_a_run_whose_scores_no_longer_hold_keeps_its_layout_and_drops_its_bound(tmp_path, problem):
    optimize(problem, add=2, out=tmp_path / "old")
    fresh = optimize(replace(problem, interval_s=0.5), add=2, out=tmp_path / "new")
    shutil.copy(tmp_path / "old" / "checkpoint.json", tmp_path / "new")
    result = resume(tmp_path / "new")
    assert "searching anew" in result.warnings[0]
    assert (result.stations, result.lower_bound) == (fresh.stations, pytest.approx(fresh.score))


def test_a_run_folder_of_format_1_resumes(tmp_path):
    """The folder is a promise to users: never make it anew."""
    folder = shutil.copytree(FORMAT_1, tmp_path / "run")
    stored = json.loads((folder / "checkpoint.json").read_text())["content"]
    assert stored["state"]["front"]["islands"]
    assert stored["state"]["front"]["nodes"]
    result = resume(folder, generations=stored["state"]["generation"] + 1, jobs=1)
    assert not [warning for warning in result.warnings if "damaged" in warning]
    assert result.search_seconds > stored["seconds"]
    assert result.lower_bound <= result.score <= 1.001 * stored["state"]["front"]["best"][0]
    assert len(result.stations) == len(read_stations(FORMAT_1 / "layout.csv"))
