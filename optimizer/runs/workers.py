"""Running a generation's jobs side by side through joblib, and outliving the workers that die."""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import resource_tracker
from pickle import PicklingError
from queue import Empty
from typing import Any, Self

from joblib import Parallel, delayed
from joblib.parallel import LokyBackend

from fitness.measures.blocks import FactoredBlocks
from optimizer.search.generation import Job
from optimizer.search.task import Task

_ATTEMPTS = 4
_GRACE_S = 1.0  # past the deadline, for workers that hang or have all left
# Starting processes takes about as long as this, so a shorter search is better off without.
_WORTH_STARTING_S = 1.5

DISPATCH = {"batch_size": 1, "pre_dispatch": "all", "return_as": "generator"}


def in_process(task: Task, jobs: Sequence[Job], take: Callable[[Any], None]) -> None:
    for function, arguments in jobs:
        take(function(task, *arguments))


class _Processes(LokyBackend):
    def abort_everything(self, ensure_ready: bool = True) -> None:
        """The pool drops its waiting jobs but not their numbers, and then prints a KeyError."""
        with suppress(Empty, AttributeError):  # another joblib may keep no such queue
            while True:
                self._workers._work_ids.get_nowait()
        super().abort_everything(ensure_ready)


class Workers:
    """Processes on this machine. A job that is lost is simply run again."""

    _failures: tuple[type[BaseException], ...] = (BrokenProcessPool,)
    _silence_s = 1e9  # after which jobs count as lost
    _beyond_help = "the workers cannot run, perhaps for want of memory or disk"

    def __init__(self, count: int, warn: Callable[[str], None]) -> None:
        self._count, self._warn = count, warn
        self._parallel: Parallel | None = None
        self._open = ExitStack()
        self._since = time.time()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._dismiss()

    def _dismiss(self) -> None:
        self._parallel = None
        self._open.close()

    @property
    def started(self) -> bool:
        return self._parallel is not None

    def run(self, task: Task, jobs: Sequence[Job], take: Callable[[Any], None]) -> None:
        """Hand each job's result to `take`, in order and as soon as it is there."""
        if not self.started and not self._worth_starting(task):
            return in_process(task, jobs, take)
        waiting = deque(jobs)
        for attempt in range(_ATTEMPTS):
            try:
                return self._dispatch(task, waiting, take, self._silence_s * 2**attempt)
            except multiprocessing.TimeoutError:
                task.watch_clock()
                self._warn("the workers do not answer: sending their jobs again")
                self._dismiss()
            except self._failures:
                self._warn("a worker died: replacing it")
                self._dismiss()
            except PicklingError:  # the blocks' temporary file could not be written
                break
        self._warn(f"{self._beyond_help}: going on in this process alone")
        self._dismiss()
        self._count = 1
        return in_process(task, waiting, take)

    def _dispatch(
        self, task: Task, waiting: deque[Job], take: Callable[[Any], None], silence_s: float
    ) -> None:
        self._parallel = self._parallel or self._start(task)
        self._parallel.timeout = min(task.deadline - time.time() + _GRACE_S, silence_s)
        results = self._parallel([self._call(task, job) for job in waiting])
        try:
            for result in results:
                waiting.popleft()
                take(result)
        except BaseException as error:
            results.throw(error)  # joblib then cancels the rest without a warning

    def _worth_starting(self, task: Task) -> bool:
        now = time.time()
        return self._count > 1 and min(now - self._since, task.deadline - now) > _WORTH_STARTING_S

    def _start(self, task: Task) -> Parallel:
        if isinstance(task.objective.blocks, FactoredBlocks):
            # These are too large to copy, and BLAS works on them outside the interpreter's lock.
            return self._open.enter_context(Parallel(self._count, "threading", **DISPATCH))
        # joblib hands large arrays over as one memory map that all workers share.
        backend = _Processes(inner_max_num_threads=1, initializer=_serve, initargs=(os.getpid(),))
        parallel = Parallel(self._count, backend, **DISPATCH)
        self._open.enter_context(parallel)
        with _signals_held():
            list(parallel([delayed(int)()]))  # the first job starts the processes
        return parallel

    def _call(self, task: Task, job: Job) -> Any:
        function, arguments = job
        return delayed(function)(task, *arguments)


@contextmanager
def _signals_held() -> Iterator[None]:
    """Put off Ctrl-C and SIGTERM: a worker whose start they break prints a traceback."""
    if os.name != "posix" or threading.current_thread() is not threading.main_thread():
        yield
        return
    resource_tracker.ensure_running()  # its own start would lift the mask
    caught: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: caught.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})  # the workers inherit it
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive a parent that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
