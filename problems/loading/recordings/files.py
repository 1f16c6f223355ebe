"""Waveform files and folders as one stream, and the stations that lie beside them."""

import glob
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from problems.errors import InputError
from problems.formats.waveforms.files import read_waveforms
from problems.loading.recordings.streams import make_recordings
from problems.loading.stations import StationSource, reported
from problems.model.recordings import Recordings

if TYPE_CHECKING:
    from obspy import Stream

RecordFiles: TypeAlias = "str | PathLike[str] | Iterable[str | PathLike[str]]"


def read_records(files: RecordFiles, *, notes: list[str] | None = None) -> "Stream":
    from obspy import Stream

    with reported(notes) as found:
        return Stream([t for p in _paths(files) for t in read_waveforms(p, found)])


def load_recordings(
    files: RecordFiles,
    stations: "StationSource | None" = None,
    *,
    window: Sequence[Any] | None = None,
) -> Recordings:
    notes: list[str] = []
    return make_recordings(read_records(files, notes=notes), stations, window=window, notes=notes)


def _paths(files: RecordFiles) -> list[Path]:
    names = [files] if isinstance(files, str | PathLike) else list(files)
    paths = [Path(p) for name in names for p in sorted(glob.glob(str(name))) or [name]]  # noqa: PTH207
    if not paths:
        raise InputError("no files were given")
    return paths
