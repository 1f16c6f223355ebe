import os
import threading
import time

import pytest

from optimizer.goal import Goal
from optimizer.runs import workers
from optimizer.search import formulation
from problems import load_problem


def nap(task, seconds):
    time.sleep(seconds)


def test_stopping_while_many_jobs_wait_is_silent(monkeypatch, recwarn):
    task = formulation.outline(load_problem("parkfield-check"), Goal("add", 1))
    complaints = []
    monkeypatch.setattr(threading, "excepthook", complaints.append)
    monkeypatch.setattr(workers, "_WORTH_STARTING_S", -1)

    def interrupt(_):
        time.sleep(0.3)  # the worker takes its next job, which leaves room in the pool's queue
        raise KeyboardInterrupt

    with workers.Workers(2, complaints.append) as hired:
        hired.run(task, [(nap, (0.5,))] * 4, lambda _: None)
        with pytest.raises(KeyboardInterrupt):
            hired.run(task, [(nap, (0.5,)), *[(nap, (600,))] * 500], interrupt)
    assert not complaints
    assert not recwarn.list


def grow(task, megabytes):
    workers.HELD[f"ballast {megabytes}"] = b"x" * megabytes * 10**6
    time.sleep(1.1)  # loky looks at a worker's size once a second
    return os.getpid()


def test_a_worker_that_grows_is_kept(monkeypatch, recwarn):
    task, done = formulation.outline(load_problem("parkfield-check"), Goal("add", 1)), []
    monkeypatch.setattr(workers, "_WORTH_STARTING_S", -1)
    with workers.Workers(2, pytest.fail) as hired:
        for megabytes in (0, 320, 0):
            hired.run(task, [(grow, (megabytes,))] * 2, done.append)
    assert len(set(done)) == 2
    assert not recwarn.list
