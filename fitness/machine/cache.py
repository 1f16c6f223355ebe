"""Arrays and compiled kernels, kept between runs in the user's cache folder.

An entry is raw bytes and their checksum, under a name that hashes all they depend on.
It appears by a rename, so runs need no lock. Any failure only means computing it again.
"""

import hashlib
import os
import sys
import tempfile
import time
import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fitness.machine import sources

LIMIT_BYTES = 2 * 2**30
_ABANDONED_S = 3600  # the age at which an unfinished entry is taken for a killed run's


def _root() -> Path:
    if chosen := os.environ.get("STATIONOPT_CACHE"):
        return Path(chosen).expanduser()
    from platformdirs import user_cache_path

    return user_cache_path("stationopt", appauthor=False)


def folder() -> Path:
    return _root() / "arrays"


def kernel_folder() -> Path:
    return Path(os.environ.get("STATIONOPT_KERNELS") or _root() / "kernels").expanduser()


def key(*parts: object, source: str | None = None) -> str:
    """Name an entry by the values that it depends on, and by the code that computes it.

    That code is the file `source`, by default the caller's, and all it imports from the project.
    """
    code = sources.digest(source or sys._getframe(1).f_code.co_filename)
    digest = hashlib.sha256(code + np.__version__.encode())
    for part in parts:
        digest.update(repr(_exact(part)).encode() + b"\0")
    return digest.hexdigest()


def _exact(value: object) -> object:
    """Replace every array inside a value by its digest, since `repr` rounds and abbreviates it."""
    if isinstance(value, np.ndarray):
        return value.shape, value.dtype.str, hashlib.sha256(value.tobytes()).digest()
    if is_dataclass(value):
        shown = [getattr(value, field.name) for field in fields(value) if field.repr]
        return type(value).__name__, _exact(shown)
    if isinstance(value, Mapping):
        return _exact(list(value.items()))
    if isinstance(value, list | tuple):
        return [_exact(item) for item in value]
    return value


def _checksum(path: Path, content: bytes | memoryview) -> bytes:
    return zlib.crc32(content, zlib.crc32(path.stem.encode())).to_bytes(4, "little")


def _write(path: Path, content: bytes | memoryview) -> None:
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        handle, draft = tempfile.mkstemp(".draft", path.stem, path.parent)
        try:
            with os.fdopen(handle, "wb") as file:
                file.write(content)
                file.write(_checksum(path, content))
            Path(draft).replace(path)
        finally:
            Path(draft).unlink(missing_ok=True)


def _touch(path: Path) -> None:
    with suppress(OSError):
        os.utime(path)  # `trim` drops the entries unused for longest


def load(name: str, into: NDArray) -> bool:
    """Fill a contiguous array from the cache. If this fails, the array holds rubbish."""
    path = folder() / f"{name}.array"
    try:
        with path.open("rb") as file:
            sound = file.readinto(into.data) == into.nbytes
            sound = sound and file.read(5) == _checksum(path, into.data)
    except OSError:
        return False
    _touch(path)
    return sound


def store(name: str, array: NDArray) -> None:
    """Keep a contiguous array, unless it would crowd out most others."""
    if array.nbytes <= LIMIT_BYTES // 2:
        _write(folder() / f"{name}.array", array.data)


def load_kernel(name: str) -> bytes | None:
    path = kernel_folder() / f"{name}.kernel"
    try:
        content = path.read_bytes()
    except OSError:
        return None
    _touch(path)
    return content[:-4] if content[-4:] == _checksum(path, content[:-4]) else None


def store_kernel(name: str, code: bytes) -> None:
    _write(kernel_folder() / f"{name}.kernel", code)


def trim() -> None:
    """Bring the cache within its limit. Files that it did not write are left alone."""
    entries = []
    with suppress(OSError):
        ours = "[0-9a-f]" * 64 + "*"
        for path in (*folder().glob(ours), *kernel_folder().glob(ours)):
            with suppress(OSError):  # another run may have removed it
                status = path.stat()
                if path.suffix in (".array", ".kernel"):
                    entries.append((status.st_mtime_ns, status.st_size, path))
                elif path.suffix == ".draft" and time.time() - status.st_mtime > _ABANDONED_S:
                    path.unlink()
    kept_bytes = 0
    for _, size, path in sorted(entries, reverse=True):
        kept_bytes += size
        if kept_bytes > LIMIT_BYTES:
            with suppress(OSError):
                path.unlink()
