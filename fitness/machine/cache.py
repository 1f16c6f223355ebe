"""Arrays kept between runs in the user's cache folder.

An entry is an array's raw bytes and their checksum, under a name that hashes all it depends on.
It appears by a rename, so runs need no lock. Any failure only means computing it again.
"""

import hashlib
import os
import tempfile
import time
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

LIMIT_BYTES = 2 * 2**30
_ABANDONED_S = 3600  # the age at which an unfinished entry is taken for a killed run's


def folder() -> Path:
    if chosen := os.environ.get("STATIONOPT_CACHE"):
        return Path(chosen).expanduser() / "arrays"
    from platformdirs import user_cache_path

    return user_cache_path("stationopt", appauthor=False) / "arrays"


@cache
def _physics_version() -> bytes:
    """A digest of this package's source: unlike a number, nobody can forget to raise it."""
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()


def key(*parts: object) -> str:
    """Name an entry by arrays, and by values whose repr is exact."""
    digest = hashlib.sha256(_physics_version() + np.__version__.encode())
    for part in parts:
        exact = (part.shape, part.tobytes()) if isinstance(part, np.ndarray) else part
        digest.update(repr(exact).encode() + b"\0")
    return digest.hexdigest()


def _checksum(name: str, array: NDArray) -> bytes:
    return zlib.crc32(array.data, zlib.crc32(name.encode())).to_bytes(4, "little")


def load(name: str, into: NDArray) -> bool:
    """Fill a contiguous array from the cache. If this fails, the array holds rubbish."""
    path = folder() / f"{name}.array"
    try:
        with path.open("rb") as file:
            sound = file.readinto(into.data) == into.nbytes
            sound = sound and file.read(5) == _checksum(name, into)
    except OSError:
        return False
    with suppress(OSError):
        os.utime(path)  # `trim` drops the entries unused for longest
    return sound


def store(name: str, array: NDArray) -> None:
    """Keep a contiguous array, unless it would crowd out most others."""
    if array.nbytes > LIMIT_BYTES // 2:
        return
    with suppress(OSError):
        folder().mkdir(parents=True, exist_ok=True)
        handle, draft = tempfile.mkstemp(".draft", name, folder())
        try:
            with os.fdopen(handle, "wb") as file:
                file.write(array.data)
                file.write(_checksum(name, array))
            Path(draft).replace(folder() / f"{name}.array")
        finally:
            Path(draft).unlink(missing_ok=True)


def trim() -> None:
    """Bring the cache within its limit. Files that it did not write are left alone."""
    entries = []
    with suppress(OSError):
        for path in folder().glob("[0-9a-f]" * 64 + "*"):
            with suppress(OSError):  # another run may have removed it
                status = path.stat()
                if path.suffix == ".array":
                    entries.append((status.st_mtime_ns, status.st_size, path))
                elif path.suffix == ".draft" and time.time() - status.st_mtime > _ABANDONED_S:
                    path.unlink()
    kept_bytes = 0
    for _, size, path in sorted(entries, reverse=True):
        kept_bytes += size
        if kept_bytes > LIMIT_BYTES:
            with suppress(OSError):
                path.unlink()
