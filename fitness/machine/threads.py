"""Work shared among threads. NumPy and the compiled kernels let go of the interpreter's lock."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from threading import Thread, current_thread
from typing import TypeVar

Result = TypeVar("Result")

_WORKING: set[Thread] = set()  # those that have tasks, and are not waiting for other threads


def on_threads(tasks: Sequence[Callable[[], Result]], jobs: int) -> Iterator[Result]:
    """Run the tasks, and yield their results in order. No task begins once the caller has left.

    A task may call this in turn. It then runs the further tasks itself while `jobs` threads are at
    work, since more threads than cores only contend for the interpreter's lock.

    Pools do not serve: an executor holds up Ctrl-C, and those of joblib and multiprocessing take
    as long to start as a search's tasks do to run.
    """
    left, nested = deque(tasks), current_thread() in _WORKING
    while left and (jobs == 1 or len(left) == 1 or (nested and len(_WORKING) >= jobs)):
        yield left.popleft()()
    if not left:
        return
    _WORKING.discard(current_thread())
    try:
        yield from _on_new_threads(left, jobs)
    finally:
        if nested:
            _WORKING.add(current_thread())


def _on_new_threads(tasks: Sequence[Callable[[], Result]], jobs: int) -> Iterator[Result]:
    results = deque(Future[Result]() for _ in tasks)
    waiting = deque(zip(tasks, results, strict=True))

    def work() -> None:
        while True:
            try:
                task, result = waiting.popleft()
            except IndexError:
                _WORKING.discard(current_thread())
                return
            try:
                result.set_result(task())
            except BaseException as error:
                result.set_exception(error)

    threads = [Thread(target=work, daemon=True) for _ in range(min(jobs, len(tasks)))]
    try:
        _WORKING.update(threads)
        for thread in threads:
            thread.start()
        while results:
            yield results.popleft().result()
    finally:
        waiting.clear()
        _WORKING.difference_update(threads)
