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
