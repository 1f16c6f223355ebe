"""Work shared among threads. NumPy and the compiled kernels let go of the interpreter's lock."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Result = TypeVar("Result")


def on_threads(tasks: Sequence[Callable[[], Result]], jobs: int) -> Iterator[Result]:
    """Run the tasks, and yield each one's result as it ends."""
    if jobs == 1 or len(tasks) < 2:
        return (task() for task in tasks)
    from joblib import Parallel, delayed

    threads = Parallel(jobs, backend="threading", return_as="generator_unordered")
    return threads(delayed(task)() for task in tasks)
