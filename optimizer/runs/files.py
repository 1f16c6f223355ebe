"""Writing a file so that a reader, or a crash, sees the old one or the new one, never a part."""

import os
from pathlib import Path

from problems import InputError

PARTIAL_SUFFIX = ".partial"


class WriteError(InputError):
    """A file could not be written: the disk is full, or the place is not writable."""


def write_atomically(path: Path, content: str | bytes, keep_as: Path | None = None) -> None:
    """The old file, if there is one, lives on as `keep_as`."""
    partial = path.with_name(f".{path.name}{PARTIAL_SUFFIX}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            if keep_as is not None and path.exists():
                path.replace(keep_as)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise WriteError(f"cannot write {path}: {error.strerror or error}") from error
