"""A run's folder, which has one writer at a time and is consistent at every moment."""

import shlex
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from optimizer.reports import RUN_REPORT_FILES
from optimizer.reports.ownership import own_files
from optimizer.reports.writing import PARTIAL_SUFFIX, WriteError, write_atomically, write_together
from optimizer.runs.checkpoint import Checkpoint, RunConfig
from optimizer.runs.format1 import Damaged, decode, encode
from optimizer.runs.outputs import RESULT_FILES
from problems import InputError

CONFIG = "run.json"
CHECKPOINT = "checkpoint.json"
PREVIOUS = "checkpoint.previous.json"
LAYOUT = "layout.csv"
REPLACED = "replaced-run-"  # and a number: a copy of the run that --overwrite displaced
MARK_TEXT = "stationopt removes that folder once the run that replaces it has ended.\n"
_LOCK = ".lock"
# run.json goes last, so that a half-cleared folder still resumes, from the start.
_FILES = (CHECKPOINT, PREVIOUS, *RESULT_FILES, *RUN_REPORT_FILES, CONFIG)


@dataclass
class RunFolder:
    path: Path
    pending: RunConfig | None = None  # asked for, but not stored while it may yet be refused

    @property
    def resume_command(self) -> str:
        return f"stationopt resume {shlex.quote(str(self.path))}"

    @property
    def mark(self) -> Path:
        """The marker file that tells a displaced run's copy from a folder of the user's."""
        return self.path.with_name(f".{self.path.name}.temporary")

    def _own_names(self) -> set[str]:
        return {CHECKPOINT, PREVIOUS, CONFIG, *own_files(self.path, _FILES)}

    def files(self) -> list[Path]:
        """List the run's own files or, if there is no run, those that a run would overwrite."""
        own = self._own_names()
        names = [name for name in _FILES if name in own or not (self.path / CONFIG).exists()]
        return [self.path / name for name in names if (self.path / name).is_file()]

    def read_config(self) -> RunConfig:
        file = self.path / CONFIG
        try:
            return decode(RunConfig, file.read_bytes())
        except OSError as error:
            raise InputError(f"cannot read {file}: {error.strerror}") from error
        except Damaged as error:
            raise InputError(
                f"{file} is damaged or was edited, so the run cannot be resumed; "
                f"its best layout is still in {LAYOUT}"
            ) from error

    def write_config(self, config: RunConfig) -> None:
        write_atomically(self.path / CONFIG, encode(config))

    def read_checkpoint(self, warn: Callable[[str], None]) -> Checkpoint | None:
        """Return the newest undamaged checkpoint, or None.

        Falling back on an older one loses time, but does not change the result.
        """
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
            with suppress(OSError):
                damaged[0].unlink()  # or it would next displace the good one
        return found

    def write_checkpoint(self, checkpoint: Checkpoint) -> None:
        files: dict[Path, str | bytes] = {}
        with suppress(OSError):
            files[self.path / PREVIOUS] = (self.path / CHECKPOINT).read_bytes()
        write_together(files | {self.path / CHECKPOINT: encode(checkpoint)})

    def store_pending(self) -> None:
        if self.pending is not None:
            self.write_config(self.pending)
            self.pending = None

    def revise(self, config: RunConfig) -> None:
        """Replace this request's config, whether it is stored already or still pending."""
        if self.pending is None:
            self.write_config(config)
        else:
            self.pending = config

    def begin(self) -> None:
        """Commit the folder to this request, once the search has its first layout."""
        self.store_pending()

    def withdraw(self) -> None:
        """Withdraw an impossible request. A run that was resumed stays as it is."""

    def finish(self) -> None:
        """Remove the copies of replaced runs, once the new results are written."""
        for copy in self.path.glob(f"{REPLACED}[1-9]*"):
            with suppress(OSError, ValueError):
                if RunFolder(copy).mark.read_text() == MARK_TEXT:
                    self._discard(RunFolder(copy))

    def _discard(self, copy: "RunFolder") -> None:
        """Delete a displaced copy, but restore the user's files that nothing has replaced."""
        own = copy._own_names()
        for file in copy.files():
            if file.name in own or (self.path / file.name).exists():
                file.unlink()
            else:
                file.replace(self.path / file.name)
        copy.path.rmdir()
        copy.mark.unlink()

    def clear(self) -> None:
        for file in self.files():
            file.unlink()

    @contextmanager
    def locked(self) -> Iterator[None]:
        lock = FileLock(self.path / _LOCK, blocking=False)
        try:
            lock.acquire()
        except Timeout:
            raise InputError(f"another stationopt process is using {self.path}") from None
        except OSError as error:
            raise WriteError(f"cannot write in {self.path}: {error.strerror}") from error
        try:
            for leftover in (self.path / f".{name}{PARTIAL_SUFFIX}" for name in _FILES):
                with suppress(OSError):
                    leftover.unlink()
            yield
        except KeyboardInterrupt as interrupt:
            if self.pending is None and (self.path / CONFIG).exists():
                interrupt.add_note(f"To go on: {self.resume_command}")
            raise
        finally:
            with suppress(OSError):
                (self.path / _LOCK).unlink()
            lock.release()


@contextmanager
def open_run(path: Path) -> Iterator[RunFolder]:
    if not (path / CONFIG).is_file():
        cause = f"it has no {CONFIG}" if path.is_dir() else "there is no such folder"
        raise InputError(f"{path} is not a run folder: {cause}")
    with (folder := RunFolder(path)).locked():
        yield folder
