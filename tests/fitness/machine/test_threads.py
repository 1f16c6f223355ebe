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


def test_a_task_starts_threads_of_its_own_only_if_a_core_is_free():
    inner_is_done = threading.Event()

    def used_threads():
        found = {threading.get_ident(), *on_threads([threading.get_ident] * 4, 2)}
        inner_is_done.set()
        return len(found)

    assert [*on_threads([used_threads, partial(inner_is_done.wait, 60)], 2)] == [1, True]
    assert next(on_threads([used_threads, int], 1)) > 1
