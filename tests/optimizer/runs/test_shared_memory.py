import os
import signal
import sys
from pathlib import Path
from subprocess import PIPE

import numpy as np

from optimizer import optimize
from optimizer.runs.shared_memory import clear_dead_runs, mapped, shared
from tests.optimizer.runs.processes import running

SHARER = """
import time
from joblib.externals.loky import ProcessPoolExecutor
from optimizer.runs.shared_memory import semaphores_named_after, shared

with shared(1) as file, semaphores_named_after(file):
    pool = ProcessPoolExecutor(1)
    print(file.stem, flush=True)
    time.sleep(600)
"""


def test_arrays_come_back_plain_and_aligned():
    value = {"odd": np.arange(3, dtype=np.int8), "none": np.empty((0, 2)), "all": np.eye(3, 5).T}
    with shared(value) as file:
        back = mapped(file)
    assert not list(file.parent.glob(f"{file.stem}*"))
    for name, array in value.items():
        np.testing.assert_array_equal(back[name], array, strict=True)
    assert type(back["all"]) is np.ndarray
    assert back["all"].ctypes.data % 64 == 0


def test_the_next_run_clears_what_a_dead_one_left_and_nothing_else(tmp_path, monkeypatch, small):
    monkeypatch.setenv("JOBLIB_TEMP_FOLDER", str(tmp_path))
    others = [tmp_path / "joblib_memmapping_folder_1_a", tmp_path / "stationopt-notes.lock"]
    for other in others:
        other.touch()
    with running(sys.executable, "-c", SHARER, stdout=PIPE, start_new_session=True) as process:
        name = process.stdout.readline().strip()

        def left():
            return {*tmp_path.glob(f"{name}*"), *Path("/dev/shm").glob(f"sem.{name}*")}

        alive = left()
        assert len(alive) > (2 if sys.platform == "linux" else 1)
        clear_dead_runs()
        assert left() == alive
        os.killpg(process.pid, signal.SIGKILL)
    assert left() == alive
    optimize(small, add=1, jobs=1)
    assert not left()
    assert set(tmp_path.iterdir()) == set(others)
