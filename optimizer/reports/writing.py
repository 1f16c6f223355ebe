"""Atomic writes: a reader, even after a crash, sees the old file or the new one, never a part."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from problems import InputError

PARTIAL_SUFFIX = ".partial"


class WriteError(InputError):
    """A file could not be written: the disk is full, or the place is not writable."""


def write_together(files: Mapping[Path, str | bytes]) -> None:
    """Write several files atomically, replacing no old file until every new one is on the disk."""
    partials = {path: path.with_name(f".{path.name}{PARTIAL_SUFFIX}") for path in files}
    try:
        for path, content in files.items():
            if path.is_dir():
                raise WriteError(f"cannot write {path}: a folder has that name")
            path.parent.mkdir(parents=True, exist_ok=True)
            with partials[path].open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
        for path, partial in partials.items():
            partial.replace(path)
    except OSError as error:
        raise WriteError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        for partial in partials.values():
            with suppress(OSError):
                partial.unlink()


def write_atomically(path: Path, content: str | bytes) -> None:
    write_together({path: content})
