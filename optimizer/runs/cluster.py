"""Running a search's jobs on a Dask cluster. Each worker is sent the blocks once."""

import logging
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from distributed import Client, KilledWorker, WorkerPlugin, as_completed
from joblib import Parallel, parallel_config
from joblib.parallel import get_active_backend
from threadpoolctl import threadpool_limits

from optimizer.runs.workers import DISPATCH, HELD, Workers
from optimizer.search.scoring import RunAll
from optimizer.search.task import Task
from problems import InputError


class _Delivery(WorkerPlugin):
    """A Dask plugin that delivers the task to every worker.

    Unlike scattered data, a plugin also reaches the workers that join or restart later.
    """

    def __init__(self, name: str, task: Task) -> None:
        self.name, self.task = name, task

    def setup(self, worker: Any) -> None:
        threadpool_limits(1)
        HELD[self.name] = self.task

    def teardown(self, worker: Any) -> None:
        HELD.pop(self.name, None)


class Cluster(Workers):
    _failures = (KilledWorker, CancelledError, OSError)
    _silence_s = 600.0
    _beyond_help = "the cluster is lost"

    def __init__(self, address: str, warn: Callable[[str], None]) -> None:
        super().__init__(2, warn)
        try:
            self._client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"--scheduler {address}: no Dask scheduler answers there") from error

    def __exit__(self, *_: object) -> None:
        self._dismiss()
        # Dask logs a traceback for each answer that is still on its way.
        noise = logging.getLogger("tornado.application")
        muted, noise.disabled = noise.disabled, True
        self._client.close()
        noise.disabled = muted

    @property
    def run_all(self) -> RunAll:
        return self._as_they_end

    def _as_they_end(self, tasks: Sequence[Callable[[], Any]]) -> Iterator[Any]:
        """Yield the tasks' results as they finish. Any that the cluster loses is run here."""
        left = dict(enumerate(tasks))
        try:
            futures = {self._client.submit(task, pure=False): n for n, task in left.items()}
            for future in as_completed(futures, loop=self._client.loop):
                yield future.result()
                del left[futures.pop(future)]
        except self._failures:
            self._warn("the cluster lost an earthquake: computing the rest in this process")
            yield from (task() for task in left.values())

    def _worth_starting(self, task: Task) -> bool:
        return self._count > 1

    def _start(self, task: Task) -> Parallel:
        if self._client.status != "running":
            raise ConnectionError
        try:
            self._client.register_plugin(_Delivery(self._name, task))
        except RuntimeError as error:  # the client closed meanwhile
            raise ConnectionError from error
        self._open.callback(self._withdraw)
        with parallel_config("dask", client=self._client):
            backend, _ = get_active_backend()
        # Told of one worker joblib would work here, and told of none it would not wait for any.
        backend.effective_n_jobs = lambda n_jobs: 2
        return self._open.enter_context(Parallel(-1, backend, **DISPATCH))

    def _withdraw(self) -> None:
        if self._client.status == "running":
            with suppress(OSError, RuntimeError, ValueError):
                self._client.unregister_worker_plugin(self._name)
