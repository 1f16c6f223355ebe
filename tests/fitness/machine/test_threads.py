import threading
from functools import partial

import pytest

from fitness.machine.threads import on_threads


def test_tasks_run_side_by_side_and_come_back_in_order():
    second_is_done = threading.Event()
    tasks = [partial(second_is_done.wait, 60), second_is_done.set, partial(int, 3)]
    assert [*on_threads(tasks, 2)] == [True, None, 3]


def test_a_failure_reaches_the_caller_at_once_and_no_further_task_begins():
    release, begun, threads = threading.Event(), [], set(threading.enumerate())

    def slow():
        begun.append(release.wait(60))

    with pytest.raises(ZeroDivisionError):
        list(on_threads([lambda: 1 / 0, *[slow] * 10], 2))
    assert not begun
    release.set()
    for thread in set(threading.enumerate()) - threads:
        thread.join()
    assert len(begun) <= 2
