"""What a run shares with its worker processes, under a name that the next run can clear.

A run locks `NAME.lock` before it makes `NAME.task` and the semaphores `NAME-*`. The system lifts
that lock when the run dies, however it dies. So a lock that can be taken proves its files dead.
"""

import mmap
import os
import pickle
import platform
import secrets
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock

_MEMORY = Path("/dev/shm")
_ROOMY_BYTES = 2e9  # a container's shared memory is often too small
_ALIGNMENT = 64
# Locks may not reach from one machine to another that mounts the same folder.
_PREFIX = f"stationopt-{zlib.crc32(platform.node().encode()) % 0x10000:04x}"


def _places() -> list[Path]:
    """List the folders that may hold shared files, in joblib's order of preference."""
    places = [Path(named)] if (named := os.environ.get("JOBLIB_TEMP_FOLDER")) else []
    with suppress(OSError):
        if os.access(_MEMORY, os.W_OK) and shutil.disk_usage(_MEMORY).free > _ROOMY_BYTES:
            places.append(_MEMORY)
    with suppress(OSError):
        places.append(Path(tempfile.gettempdir()))
    return places or [Path()]


def _remove(lock: Path) -> None:
    for file in (lock.with_suffix(".task"), *_MEMORY.glob(f"sem.{lock.stem}-*"), lock):
        with suppress(OSError):
            file.unlink()


def clear_dead_runs() -> None:
    for place in {*_places(), _MEMORY}:
        with suppress(OSError):
            for lock in place.glob(f"{_PREFIX}{'[0-9a-f]' * 8}.lock"):
                if not lock.is_symlink():
                    with suppress(OSError), FileLock(lock, blocking=False):
                        _remove(lock)


@contextmanager
def shared(value: Any) -> Iterator[Path]:
    """Write the value to a temporary file for `mapped` to load, and yield its path."""
    from joblib.externals.loky.backend import resource_tracker

    lock = _places()[0].absolute() / f"{_PREFIX}{secrets.token_hex(4)}.lock"
    file = lock.with_suffix(".task")
    with FileLock(lock):
        for path in (file, lock):  # if this process alone is killed, they go at once
            resource_tracker.register(str(path), "file")
        try:
            _dump(value, file)
            yield file
        finally:
            _remove(lock)
            for path in (file, lock):
                resource_tracker.unregister(str(path), "file")


def _dump(value: Any, path: Path) -> None:
    arrays: list[pickle.PickleBuffer] = []
    rest = pickle.dumps(value, protocol=5, buffer_callback=arrays.append)
    path.touch(0o600, exist_ok=False)
    with path.open("wb") as file:
        pickle.dump((rest, [array.raw().nbytes for array in arrays]), file)
        for array in arrays:
            file.write(bytes(-file.tell() % _ALIGNMENT))
            file.write(array.raw())


def mapped(path: Path) -> Any:
    """Load a value from a memory-mapped file, so that all processes share its arrays.

    They are ordinary NumPy arrays, copied only on write.
    """
    with path.open("rb") as file:
        rest, sizes = pickle.load(file)
        memory = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
        arrays, end = [], file.tell()
    for size in sizes:
        end += -end % _ALIGNMENT + size
        arrays.append(memory[end - size : end])
    return pickle.loads(rest, buffers=arrays)


@contextmanager
def semaphores_named_after(file: Path) -> Iterator[None]:
    """Name new semaphores after this file, so that they can be told from another program's.

    The hook is private. Without it, only the semaphores of a killed run are left behind.
    """
    from joblib.externals.loky.backend.synchronize import SemLock

    if (usual := vars(SemLock).get("_make_name")) is None:
        yield
        return
    numbers = count()
    SemLock._make_name = lambda: f"/{file.stem}-{next(numbers)}"
    try:
        yield
    finally:
        SemLock._make_name = usual
