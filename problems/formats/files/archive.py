"""Zip and gzip archives, unpacked in memory and within the limit on a file's size."""

import gzip
import io
import lzma
import zipfile
import zlib
from pathlib import Path, PurePath

from problems.errors import InputError
from problems.limits import MAX_FILE_MB

DEEPEST_NESTING = 4  # archives within archives

_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, RuntimeError, EOFError, OSError)
_LIMIT = MAX_FILE_MB * 10**6


def unzip(data: bytes, path: Path) -> dict[PurePath, bytes]:
    """Return the files in a zip archive by name, without hidden ones such as macOS adds."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_size(sum(member.file_size for member in archive.infolist()), path)
            return {
                name: archive.read(member)
                for member in archive.infolist()
                if not member.is_dir() and (name := PurePath(member.filename)).name[:1].strip(".")
            }
    except InputError:
        raise
    except (*_DAMAGE, ValueError, IndexError) as error:
        raise InputError(f"{path} is a damaged zip archive ({error})") from error


def gunzip(data: bytes, path: Path) -> bytes:
    try:
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(data)).read(_LIMIT + 1)
    except _DAMAGE as error:
        raise InputError(f"{path} is a damaged gzip archive ({error})") from error
    _check_size(len(unpacked), path)
    return unpacked


def _check_size(size: int, path: Path) -> None:
    if size > _LIMIT:
        raise InputError(f"{path} unpacks to more than the limit of {MAX_FILE_MB} MB")
