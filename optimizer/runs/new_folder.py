"""The folder of a new run. Whatever it displaces stays until the new results are written."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from optimizer.reports.writing import PARTIAL_SUFFIX, WriteError, write_together
from optimizer.runs.checkpoint import RunConfig
from optimizer.runs.folder import CONFIG, MARK_TEXT, REPLACED, RunFolder
from problems import InputError


@dataclass
class _NewFolder(RunFolder):
    displaced: RunFolder | None = None  # the copy of what was here
    searching: bool = False

    def begin(self) -> None:
        if self.pending is not None and (old := self.files()):
            places = (self.path / f"{REPLACED}{number}" for number in count(1))
            copy = next(place for place in places if not place.exists())
            try:
                contents = {copy / file.name: file.read_bytes() for file in old}
                write_together(contents | {RunFolder(copy).mark: MARK_TEXT.encode()})
                self.displaced = RunFolder(copy)
                for file in old:
                    if file.name != CONFIG:
                        file.unlink()
            except OSError as error:
                raise WriteError(f"cannot replace {error.filename}: {error.strerror}") from error
            finally:
                with suppress(OSError):
                    copy.rmdir()  # if nothing arrived in it
        super().begin()
        self.searching = True

    def withdraw(self) -> None:
        """Leave the folder as it was found."""
        if self.pending is None:
            self.clear()
        if self.displaced is not None:
            for file in reversed(self.displaced.files()):
                file.replace(self.path / file.name)
            self.displaced.mark.unlink()
            self.displaced.path.rmdir()


def _create(path: Path, config: RunConfig) -> bool:
    """Create the folder atomically, with run.json in it. Return False if it exists by then."""
    staging = RunFolder(path.with_name(f".{path.name}.{os.getpid()}{PARTIAL_SUFFIX}"))
    try:
        staging.write_config(config)
        staging.path.rename(path)
    except (OSError, WriteError) as error:
        if path.exists():
            return False
        cause = error if isinstance(error, OSError) else error.__cause__
        raise WriteError(f"cannot create {path}: {getattr(cause, 'strerror', cause)}") from error
    finally:
        shutil.rmtree(staging.path, ignore_errors=True)
    return True


def _claim(folder: RunFolder, overwrite: bool) -> None:
    if not (taken := folder.files()):
        folder.store_pending()  # nothing is at stake, and a run resumes from its first moment
    elif not overwrite and (folder.path / CONFIG).exists():
        raise InputError(
            f"{folder.path} already holds a run: continue it with `{folder.resume_command}`, "
            "choose another --out, or replace it with --overwrite"
        )
    elif not overwrite:
        raise InputError(f"{taken[0]} exists: choose another --out, or add --overwrite")


@contextmanager
def new_run(path: Path, config: RunConfig, overwrite: bool) -> Iterator[RunFolder]:
    created = not os.path.lexists(path) and _create(path, config)
    if not path.is_dir():
        raise InputError(f"--out {path}: this is a file, not a folder")
    folder = _NewFolder(path, None if created else config)
    try:
        with folder.locked():
            if not created:
                _claim(folder, overwrite)
            try:
                yield folder
            except InputError:
                if not folder.searching:
                    folder.withdraw()
                raise
    except BaseException as error:
        if folder.displaced is not None and folder.displaced.path.exists():
            error.add_note(f"Until it ends, the run that it replaces is in {folder.displaced.path}")
        raise
    finally:
        if created:
            with suppress(OSError):
                path.rmdir()  # if it was withdrawn
