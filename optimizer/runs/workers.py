"""Running a generation's jobs in parallel through joblib, and recovering from dead workers."""

import math
import multiprocessing
import os
import signal
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from multiprocessing import resource_tracker
from pathlib import Path
from queue import Empty
from typing import Any, Self

from joblib import Parallel, ParallelBackendBase, delayed

from optimizer.runs.shared_memory import clear_dead_runs, mapped, semaphores_named_after, shared
from optimizer.search.generation import Job
from optimizer.search.scoring import RunAll
from optimizer.search.task import Task

_ATTEMPTS = 4
_GRACE_S = 1.0  # past the deadline, for workers that hang or have all left
# Starting processes takes about as long as this, so a shorter search is better off without.
_WORTH_STARTING_S = 1.5
_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)

DISPATCH = {"batch_size": 1, "pre_dispatch": "all", "return_as": "generator"}
HELD: dict[str, Task] = {}  # in a worker: the task of each run that it serves


def in_process(task: Task, jobs: Sequence[Job], take: Callable[[Any], None]) -> None:
    for function, arguments in jobs:
        take(function(task, *arguments))


def _work(name: str, size: int, deadline: float, job: Job) -> Any:
    function, arguments = job
    return function(replace(HELD[name], size=size, deadline=deadline), *arguments)


class _Processes(ParallelBackendBase):
    """A process pool that ends with the run. joblib's own would last for the whole program."""

    # Wait for each result. joblib would look every 10 ms, a tenth of a short generation.
    supports_timeout = supports_return_generator = True

    def __init__(self, count: int, name: str, file: Path) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        super().__init__(inner_max_num_threads=1)
        self._pool = ProcessPoolExecutor(
            count,
            initializer=_serve,
            initargs=(os.getpid(), name, file),
            env=dict.fromkeys(_THREAD_LIMITS, "1"),
        )

    def effective_n_jobs(self, n_jobs: int) -> int:
        return n_jobs

    def submit(self, func: Callable[[], Any], callback: Any = None) -> Future[Any]:
        future = self._pool.submit(func)
        if callback is not None:
            future.add_done_callback(callback)
        return future

    def retrieve_result(self, future: Future[Any], timeout: float | None = None) -> Any:
        if not wait([future], timeout).done:
            raise multiprocessing.TimeoutError
        return future.result()

    def terminate(self) -> None:
        # The pool drops its waiting jobs but not their numbers, and then prints a KeyError.
        with suppress(Empty, AttributeError):  # another joblib may keep no such queue
            while True:
                self._pool._work_ids.get_nowait()
        self._pool.shutdown(kill_workers=True)


class Workers:
    """Workers on this machine. A job that is lost is run again."""

    _failures: tuple[type[BaseException], ...] = (BrokenProcessPool,)
    _silence_s = 1e5  # after which jobs count as lost
    _beyond_help = "the workers cannot run, perhaps for want of memory or disk"

    def __init__(self, count: int, warn: Callable[[str], None]) -> None:
        self._count, self._warn, self._name = count, warn, f"stationopt-{uuid.uuid4().hex}"
        self._parallel: Parallel | None = None
        self._open = ExitStack()
        self._since = time.time()

    def __enter__(self) -> Self:
        clear_dead_runs()
        return self

    def __exit__(self, *_: object) -> None:
        self._dismiss()

    def _dismiss(self) -> None:
        self._parallel = None
        self._open.close()

    def run(self, task: Task, jobs: Sequence[Job], take: Callable[[Any], None]) -> None:
        """Hand each job's result to `take`, in order and as soon as it is there."""
        if self._parallel is None and not self._worth_starting(task):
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
            except OSError:  # no room for the blocks' file, or for another process
                break
            except ImportError as error:  # joblib does not promise to keep loky where it is
                self._warn(f"this release of joblib cannot start workers: {error}")
                break
        self._warn(f"{self._beyond_help}: going on in this process alone")
        self._dismiss()
        self._count = 1
        return in_process(task, waiting, take)

    @property
    def run_all(self) -> RunAll | None:
        """The function that runs independent jobs on other machines, or None to use threads."""
        return None

    def _dispatch(
        self, task: Task, waiting: deque[Job], take: Callable[[Any], None], silence_s: float
    ) -> None:
        self._parallel = self._parallel or self._start(task)
        self._parallel.timeout = min(task.deadline - time.time() + _GRACE_S, silence_s)
        results = self._parallel(
            [delayed(_work)(self._name, task.size, task.deadline, job) for job in waiting]
        )
        try:
            for result in results:
                waiting.popleft()
                take(result)
        except BaseException as error:
            results.throw(error)  # joblib then cancels the rest without a warning

    def _worth_starting(self, task: Task) -> bool:
        if multiprocessing.current_process().daemon:  # it may have no children
            return False
        now = time.time()
        left_s = task.deadline - now
        # A search without a deadline may stall soon. It is likely to last as long as it has.
        likely_s = max(now - self._since, left_s / 10 if math.isfinite(left_s) else 0)
        return self._count > 1 and min(likely_s, left_s) > _WORTH_STARTING_S

    def _start(self, task: Task) -> Parallel:
        enter = self._open.enter_context
        if task.objective.threaded:
            # These are too large to copy, and BLAS works on them outside the interpreter's lock.
            HELD[self._name] = task
            self._open.callback(HELD.pop, self._name)
            return enter(Parallel(self._count, "threading", **DISPATCH))
        with _signals_held():
            file = enter(shared(task))
            with semaphores_named_after(file):
                backend = _Processes(self._count, self._name, file)
                parallel = enter(Parallel(self._count, backend, **DISPATCH))
                backend.submit(int)  # the first job starts the processes
        return parallel


@contextmanager
def _signals_held() -> Iterator[None]:
    """Put off the signals that end a run: a worker whose start they break prints a traceback."""
    if os.name != "posix" or threading.current_thread() is not threading.main_thread():
        yield
        return
    from joblib.externals.loky.backend import resource_tracker as loky_tracker

    caught: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: caught.append(number))
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    }
    # New processes inherit the mask, and so leave what the terminal sends to this one.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGHUP})
    try:
        for tracker in (resource_tracker, loky_tracker):
            tracker.ensure_running()  # its start would unblock Ctrl-C
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for signal_number in set(caught):
            signal.raise_signal(signal_number)


def _serve(parent: int, name: str, file: Path) -> None:
    """Set up a worker: load the task, ignore Ctrl-C, and exit if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # loky would take the shared blocks, as they are paged in, for a leak and replace the worker.
    with suppress(ImportError):
        from joblib.externals.loky import process_executor

        process_executor._MAX_MEMORY_LEAK_SIZE = math.inf

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    HELD[name] = mapped(file)
