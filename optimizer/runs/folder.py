"""A run's folder: one writer at a time, and whole at every moment."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from optimizer.goal import Unreachable
from optimizer.reports import RUN_REPORT_FILES
from optimizer.reports.writing import PARTIAL_SUFFIX, WriteError, write_atomically, write_together
from optimizer.runs.checkpoint import Checkpoint, Damaged, Recipe, decode, encode
from problems import InputError

RECIPE = "run.json"
CHECKPOINT = "checkpoint.json"
PREVIOUS = "checkpoint.previous.json"
_LOCK = ".lock"
# The recipe goes last, so that a half-cleared folder still resumes, from the start.
_FILES = (
    CHECKPOINT,
    PREVIOUS,
    "result.json",
    *RUN_REPORT_FILES,
    *(f"layout.{form}" for form in ("csv", "geojson", "kml", "xml")),
    "alternative-[1-9].csv",
    RECIPE,
)


@dataclass(frozen=True)
class RunFolder:
    path: Path

    def files(self) -> list[Path]:
        """Those present that a run writes."""
        return [file for pattern in _FILES for file in self.path.glob(pattern)]

    def read_recipe(self) -> Recipe:
        file = self.path / RECIPE
        try:
            return decode(Recipe, file.read_bytes())
        except OSError as error:
            raise InputError(f"cannot read {file}: {error.strerror}") from error
        except Damaged as error:
            raise InputError(
                f"{file} is damaged or was edited, so the run cannot be resumed; "
                "its best layout is still in layout.csv"
            ) from error

    def write_recipe(self, recipe: Recipe) -> None:
        write_atomically(self.path / RECIPE, encode(recipe))

    def read_checkpoint(self, warn: Callable[[str], None]) -> Checkpoint | None:
        """The newest sound checkpoint. Falling back loses time, never the result."""
        found, damaged = None, []
        for file in (self.path / CHECKPOINT, self.path / PREVIOUS):
            try:
                found = decode(Checkpoint, file.read_bytes())
                break
            except FileNotFoundError:
                continue
            except (OSError, Damaged):
                damaged.append(file)
        if damaged:
            start = f"the last good one, at generation {found.state.generation}" if found else ""
            warn(f"the checkpoint {damaged[0]} is damaged: going on from {start or 'the start'}")
            damaged[0].unlink()  # or it would next displace the good one
        return found

    def write_checkpoint(self, checkpoint: Checkpoint) -> None:
        files: dict[Path, str | bytes] = {}
        with suppress(OSError):
            files[self.path / PREVIOUS] = (self.path / CHECKPOINT).read_bytes()
        write_together(files | {self.path / CHECKPOINT: encode(checkpoint)})

    def clear(self) -> None:
        for file in self.files():
            file.unlink()


@contextmanager
def _locked(path: Path) -> Iterator[RunFolder]:
    lock = FileLock(path / _LOCK, blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"another stationopt process is using {path}") from None
    except OSError as error:
        raise WriteError(f"cannot write in {path}: {error.strerror}") from error
    try:
        for leftover in path.glob(f".*{PARTIAL_SUFFIX}"):
            leftover.unlink()
        yield RunFolder(path)
    finally:
        with suppress(OSError):
            (path / _LOCK).unlink()
        lock.release()


@contextmanager
def open_run(path: Path) -> Iterator[RunFolder]:
    if not (path / RECIPE).is_file():
        cause = f"it has no {RECIPE}" if path.is_dir() else "there is no such folder"
        raise InputError(f"{path} is not a run folder: {cause}")
    with _locked(path) as folder:
        yield folder


def _create(path: Path, recipe: Recipe) -> bool:
    """Make the folder appear with its recipe in it. False if another process was quicker."""
    staging = RunFolder(path.with_name(f".{path.name}.{os.getpid()}{PARTIAL_SUFFIX}"))
    try:
        write_atomically(staging.path / RECIPE, encode(recipe))
        staging.path.rename(path)
    except (OSError, WriteError) as error:
        if path.exists():
            return False
        cause = error if isinstance(error, OSError) else error.__cause__
        raise WriteError(f"cannot create {path}: {getattr(cause, 'strerror', cause)}") from error
    finally:
        shutil.rmtree(staging.path, ignore_errors=True)
    return True


@contextmanager
def new_run(path: Path, recipe: Recipe, overwrite: bool) -> Iterator[RunFolder]:
    created = not path.exists() and _create(path, recipe)
    if not path.is_dir():
        raise InputError(f"--out {path}: this is a file, not a folder")
    with _locked(path) as folder:
        if not created:
            if not overwrite and (path / RECIPE).exists():
                raise InputError(
                    f"{path} already holds a run: continue it with `stationopt resume {path}`, "
                    "choose another --out, or replace it with --overwrite"
                )
            if not overwrite and (taken := folder.files()):
                raise InputError(f"{taken[0]} exists: choose another --out, or add --overwrite")
            folder.clear()
            folder.write_recipe(recipe)
        try:
            yield folder
        except Unreachable as error:
            folder.clear()
            failure = error
        else:
            return
    if created:
        with suppress(OSError):
            path.rmdir()
    raise failure
