"""The --out folder of a report, where a user's file is replaced only with --overwrite."""

import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from optimizer.reports.writing import write_together
from problems import InputError
from problems.wording import listing

_RECEIPT = ".stationopt-report.json"  # the command that wrote here, and its files' checksums
_SIGNS_OF_A_RUN = ("run.json", "result.json")


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@dataclass(frozen=True)
class Destination:
    folder: Path
    command: str
    file_names: Sequence[str]  # all that the command may write

    def _untouched(self) -> set[str]:
        """Return the files that this command wrote here before and nobody has changed since."""
        try:
            checksums = dict(json.loads((self.folder / _RECEIPT).read_bytes())[self.command])
            return {
                name
                for name in self.file_names
                if (self.folder / name).is_file()
                and _checksum((self.folder / name).read_bytes()) == checksums.get(name)
            }
        except (OSError, ValueError, KeyError, TypeError):
            return set()

    def check(self, overwrite: bool = False) -> None:
        """Raise InputError if the folder is not writable, holds a run, or has files in the way.

        Call this before the work, so that a refusal costs no time.
        """
        folder = self.folder
        nearest = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
        if not os.path.isdir(nearest):  # noqa: PTH112 - unlike Path's, it never raises
            where = "" if nearest == folder else f" cannot be made: {nearest}"
            raise InputError(f"--out {folder}{where} is a file; give a folder")
        if not os.access(nearest, os.W_OK):
            raise InputError(f"--out {folder}: cannot write in {nearest}")
        if any(os.path.lexists(folder / name) for name in _SIGNS_OF_A_RUN):
            raise InputError(
                f"--out {folder} holds a run, whose report would be lost; "
                f"give another folder, such as {folder / self.command}"
            )
        ours = self._untouched()
        theirs = [n for n in self.file_names if os.path.lexists(folder / n) and n not in ours]
        if theirs and not overwrite:
            raise InputError(
                f"--out {folder} already holds {listing(theirs)}; "
                "give another folder, or --overwrite to replace what is there"
            )

    def write(self, files: Mapping[str, bytes]) -> None:
        """Write the files and their checksums, and remove an earlier report's leftover files."""
        stale = self._untouched() - files.keys()
        checksums = {name: _checksum(content) for name, content in files.items()}
        contents = {**files, _RECEIPT: json.dumps({self.command: checksums}).encode()}
        write_together({self.folder / name: content for name, content in contents.items()})
        for name in stale:
            (self.folder / name).unlink(missing_ok=True)
