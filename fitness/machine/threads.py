"""Work shared among threads. NumPy and the compiled kernels let go of the interpreter's lock."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from operator import call
from threading import Thread
from typing import TypeVar

Result = TypeVar("Result")


def on_threads(tasks: Sequence[Callable[[], Result]], jobs: int) -> Iterator[Result]:
    """Run the tasks, and yield their results in order. No task begins once the caller has left.

    Pools do not serve: an executor holds up Ctrl-C, and those of joblib and multiprocessing take
    as long to start as a search's tasks do to run.
    """
    if jobs == 1 or len(tasks) < 2:
        yield from map(call, tasks)
        return
    results = deque(Future[Result]() for _ in tasks)
    waiting = deque(zip(tasks, results, strict=True))

    def work() -> None:
        while True:
            try:
                task, result = waiting.popleft()
            except IndexError:
                return
            try:
                result.set_result(task())
            except BaseException as error:
                result.set_exception(error)

    try:
        for _ in range(min(jobs, len(tasks))):
            Thread(target=work, daemon=True).start()
        while results:
            yield results.popleft().result()
    finally:
        waiting.clear()
