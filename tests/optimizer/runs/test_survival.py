"""Whatever befalls a run's processes, it ends as the straight run does."""

import json
import os
import random
import signal
import time
from functools import partial

import psutil
import pytest

from problems import read_stations
from tests.optimizer.runs.processes import (
    OPTIMIZE,
    TO_THE_END,
    all_gone,
    finish,
    outcome,
    stationopt,
    stored_state,
    unreported,
    wait_for,
    workers_of,
)


def moved_on(folder, before, process):
    return stored_state(folder) != before or process.poll() is not None


def test_killed_at_random_moments_and_resumed(tmp_path, straight):
    folder, rng = tmp_path / "run", random.Random(0)
    with unreported(*OPTIMIZE, TO_THE_END, "--out", folder) as process:
        wait_for(folder.exists, process)
        process.kill()
    for jobs in (1, 2, 1):
        before = stored_state(folder)
        with unreported("resume", folder, "--jobs", jobs) as process:
            wait_for(partial(moved_on, folder, before, process))
            time.sleep(rng.uniform(0, 1.5))
            process.kill()
        assert len(read_stations(folder / "layout.csv")) == 16
        folder = folder.rename(tmp_path / f"{folder.name}-moved")
    with unreported("resume", folder, "--jobs", 2) as process:
        finish(process)
    assert outcome(folder) == straight


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["Ctrl-C", "SIGTERM"])
def test_a_signal_saves_the_run_and_leaves_nothing_behind(tmp_path, number):
    folder, scratch = tmp_path / "run", tmp_path / "scratch"
    scratch.mkdir()
    environment = os.environ | {"TMPDIR": str(scratch), "JOBLIB_TEMP_FOLDER": str(scratch)}
    options = "--time=1h", "--prove", "--jobs=2", "--json", "--out", folder
    with stationopt(*OPTIMIZE, *options, env=environment) as process:
        wait_for(lambda: len(workers_of(process)) == 2, process)
        family = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, number)  # as a terminal or a batch scheduler does
        output, errors = process.communicate(timeout=120)
    assert process.returncode == 130
    assert f"stationopt resume {folder}" in errors
    assert "Traceback" not in errors
    result = json.loads(output)
    assert result == json.loads((folder / "result.json").read_text())
    assert (result["stop"], result["proven_optimal"]) == ("interrupted", False)
    assert 0.95 * result["sigma_max"] < result["lower_bound"] < result["sigma_max"]
    assert stored_state(folder)["front"]["floor"] == result["lower_bound"]
    assert all_gone(family)
    assert not [*scratch.iterdir(), *folder.glob(".*")]


def test_a_hangup_saves_the_run_though_no_one_reads_its_output(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    options = "--time=1h", "--jobs=2", "--out", tmp_path
    with stationopt(*OPTIMIZE, *options, stdout=writer, stderr=writer) as process:
        os.close(writer)
        wait_for(lambda: stored_state(tmp_path)["generation"] > 0, process)
        os.killpg(process.pid, signal.SIGHUP)
        assert process.wait(120) == 130
    result = json.loads((tmp_path / "result.json").read_text())
    assert result["stop"] == "interrupted"
    assert "worker" not in str(result["warnings"])
    assert (tmp_path / "report.html").exists()


def test_one_writer_at_a_time_and_no_worker_outlives_it(tmp_path):
    with stationopt(*OPTIMIZE, "--time=1h", "--jobs=2", "--out", tmp_path) as process:
        wait_for(lambda: len(workers_of(process)) == 2, process)
        with stationopt("resume", tmp_path) as second:
            assert "another stationopt process" in second.communicate()[1]
        assert second.returncode == 2
        family = psutil.Process(process.pid).children(recursive=True)
        process.kill()
        assert all_gone(family)


def test_a_killed_worker_is_replaced(tmp_path, straight):
    with unreported(*OPTIMIZE, TO_THE_END, "--jobs=2", "--out", tmp_path) as process:
        first = wait_for(lambda: workers_of(process), process)
        first[0].kill()
        wait_for(lambda: len(set(workers_of(process)) - set(first)) == 2, process)
        assert "a worker died" in finish(process)
    assert outcome(tmp_path) == straight
