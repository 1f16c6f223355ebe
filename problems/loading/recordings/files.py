"""Reading waveform files and folders as one stream, and finding the station file among them."""

import glob
import os
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from problems.errors import InputError
from problems.formats.waveforms.columns import read_columns, records_table
from problems.formats.waveforms.files import read_waveforms
from problems.formats.waveforms.metadata import is_sensor_file
from problems.loading.recordings.sensors import SensorSource
from problems.loading.recordings.streams import make_recordings
from problems.loading.stations import reported
from problems.model.recordings import Recordings
from problems.wording import listing

if TYPE_CHECKING:
    from obspy import Stream, Trace

RecordFiles: TypeAlias = "str | PathLike[str] | Iterable[str | PathLike[str]]"

_PAPERS = {".md", ".html", ".json", ".png", ".pdf", ".csv", ".xml", ".toml"}  # found among records
_COMPONENTS = {".n": "N", ".e": "E", ".u": "Z", ".z": "Z"}  # of files without a channel code


def read_records(files: RecordFiles, *, notes: list[str] | None = None) -> "Stream":
    """Read waveform files into one ObsPy `Stream`.

    Besides the formats that ObsPy reads, a file may be PEER, SMC, COSMOS, CSMIP or ESM, or a table
    that describes files of bare columns. A damaged file is left out, with a note.

    Args:
        files: One or several waveform files, folders of them, or patterns such as "*.AT2".
        notes: A list to which notes on what was left out or assumed are appended. Without it, each
            note is issued as a warning.

    Returns:
        The traces of all files. Those of the additional formats are in SI units (m, m/s or m/s²),
        with whatever their headers tell of position and direction. The others keep the units of
        their files.

    Raises:
        InputError: If a file does not exist, or no waveform can be read.
    """
    from obspy import Stream

    with reported(notes) as found:
        files = _names(files)
        return Stream(_read(list_files(files), found, files))


def load_recordings(
    files: RecordFiles,
    stations: SensorSource = None,
    *,
    window: Sequence[Any] | None = None,
    motion: str | None = None,
) -> Recordings:
    """Read waveform files as `Recordings`, with the sensors that `stations` describes.

    If the files are bare columns, `stations` may also be the table that describes them.
    """
    notes: list[str] = []
    files = _names(files)
    paths = list_files(files)
    table = records_table(Path(stations), notes) if isinstance(stations, str | PathLike) else None
    if table is not None:
        paths = [path for path in paths if path.resolve() != table.path.resolve()]
        traces = read_columns(table, notes, {path.resolve() for path in paths} or None)
        traces = traces or _read(paths, notes, files)
        return make_recordings(traces, window=window, notes=notes, motion=motion)
    if stations is None and (stations := sensor_files(paths)):
        notes.append(f"the stations are those of {listing(map(str, stations), 3)}")
    traces = _read(paths, notes, files)
    return make_recordings(traces, stations, window=window, notes=notes, motion=motion)


def sensor_files(paths: Sequence[Path]) -> list[Path]:
    """Return the StationXML files among the paths, or else one table of channels or stations."""
    found = sorted(filter(is_sensor_file, paths))
    return [path for path in found if path.suffix.lower() == ".xml"] or found[:1]


def list_files(files: RecordFiles) -> list[Path]:
    """List each file once, expanding folders, and patterns too since not every shell does."""
    paths: list[Path] = []
    for name in _names(files):
        found = [name] if os.path.exists(name) else sorted(glob.glob(str(name)))  # noqa: PTH110, PTH207
        if not found:
            raise InputError(f"there is no file {name}")
        for path in map(Path, found):
            try:
                inside = sorted(path.iterdir()) if path.is_dir() else None
            except OSError as error:
                raise InputError(f"cannot read {path}: {error.strerror}") from error
            if inside is None:
                paths.append(path)
            else:
                paths += [one for one in inside if one.is_file() and one.name[0] != "."]
    return list(dict.fromkeys(paths))


def _names(files: RecordFiles) -> list[Path]:
    return [Path(name) for name in ([files] if isinstance(files, str | PathLike) else files)]


def _read(paths: Sequence[Path], notes: list[str], named: Sequence[Path]) -> "list[Trace]":
    """Read the traces of all files, and note the files that are left out.

    A table may refer to files outside its folder only if the user has `named` that table.
    """
    traces: list[Trace] = []
    faults, others, described = [], [], False
    for path in paths:
        try:
            found = read_waveforms(path, notes)
        except InputError as error:
            faults.append(error)
            continue
        if found is None and (table := records_table(path, notes)):
            found, described = read_columns(table, notes, confined=path not in named), True
        if found is None and path.suffix.lower() not in _PAPERS:
            others.append(path.name)
        for trace in found or ():
            if not trace.stats.channel.strip() and path.suffix.lower() in _COMPONENTS:
                trace.stats.channel = _COMPONENTS[path.suffix.lower()]
        traces += found or []
    if not traces:
        raise faults[0] if faults else InputError(_nothing(paths))
    notes += [f"left out a file: {fault}" for fault in faults]
    if others and not described:
        notes.append(f"left out {listing(others)}: not of a waveform format")
    return traces


def _nothing(paths: Sequence[Path]) -> str:
    where = listing(map(str, paths), 3) or "an empty folder"
    return (
        f"found no waveforms in {where}. The formats are miniSEED, SAC and ObsPy's others, PEER, "
        "SMC, COSMOS, CSMIP and ESM; bare columns need a table with the columns file, station, "
        "azimuth_deg and interval_s"
    )
