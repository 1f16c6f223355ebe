"""The formats that ObsPy reads: miniSEED, SAC, K-NET and KiK-net, and some thirty more."""

import glob
import io
import os
import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from problems.formats.files.text import stays_inside
from problems.formats.waveforms.fields import check_peak
from problems.formats.waveforms.traces import header_sensor

if TYPE_CHECKING:
    from obspy import Trace

KNET_SIGN = r"\AOrigin Time.*\nLat\."

# ObsPy's tests of the other formats are loose enough to pass some tables.
_TEXT_FORMATS = {"GSE1", "GSE2", "Q", "SH_ASC", "SLIST", "TSPAIR", "CSS", "NNSA_KB_CORE", "PDAS"}
_SACXY_SIGN = r"(?:(?:[ \t]*[-+]?\d*\.\d*+(?:[eE][-+]?\d+)?){5}[ \t]*\n){14}(?:.*\n){16}.*\d"
_WFDISC_FOLDER = {"CSS": 148, "NNSA_KB_CORE": 149}  # where it starts in a line; the file follows


def obspy_format(path: Path, text: str) -> str | None:
    """Return ObsPy's name for a file's waveform format, or None if it has none.

    `text` is empty for a binary file. ObsPy's own detection is avoided because it would unpickle
    the file, and so run any code in it.
    """
    from obspy.core.util.base import ENTRY_POINTS
    from obspy.core.util.misc import buffered_load_entry_point

    for_text = _TEXT_FORMATS | ({"SACXY"} if re.match(_SACXY_SIGN, text[:5000]) else set())
    for name, entry in ENTRY_POINTS["waveform"].items():
        if name != "PICKLE" and (not text or name in for_text):
            with suppress(Exception), warnings.catch_warnings():
                warnings.simplefilter("ignore")
                group = f"obspy.plugin.waveform.{name}"
                if buffered_load_entry_point(entry.dist.name, group, "isFormat")(str(path)):
                    return str(name)
    return None


def read_with_obspy(
    source: Path | io.BytesIO, name: str, label: str, notes: list[str]
) -> "list[Trace]":
    from obspy import read

    if isinstance(source, Path) and name in _WFDISC_FOLDER:
        _check_wfdisc(source, _WFDISC_FOLDER[name])
    given = glob.escape(str(source)) if isinstance(source, Path) else source
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            traces = list(read(given, format=name, check_compression=False))
    except Exception as error:  # ObsPy has no exception of its own for a bad file
        raise ValueError(f"ObsPy says: {' '.join(str(error).split())[:200]}") from error
    if any(warning.category.__name__ == "InternalMSEEDWarning" for warning in caught):
        notes.append(f"{label} is damaged or cut short, and was read as far as possible")
    for trace in traces:
        if "sac" in trace.stats and "nzyear" not in trace.stats.sac:
            trace.stats.timing = "none"
    return traces


def _check_wfdisc(path: Path, at: int) -> None:
    """Refuse a wfdisc table that names files of samples outside its own folder and subfolders."""
    for line in path.read_bytes().split(b"\n"):
        named = Path(
            *(os.fsdecode(line[a:b].strip()) for a, b in ((at, at + 64), (at + 65, at + 97)))
        )
        # ObsPy falls back on the same name with .gz.
        tried = path.parent / named, Path(f"{path.parent / named}.gz")
        if line.strip() and not all(stays_inside(path.parent, one) for one in tried):
            raise ValueError(f"it names {named}, outside its own folder; move the samples there")


def read_knet(lines: list[str], label: str, notes: list[str]) -> "list[Trace]":
    """Read a K-NET or KiK-net file, converting counts to m/s2 by the header's scale factor."""
    (trace,) = read_with_obspy(io.BytesIO("\n".join(lines).encode()), "KNET", label, notes)
    stats = trace.stats
    if "knet" not in stats or not len(trace):
        raise ValueError("it holds no samples")
    if len(trace) < (stats.knet.duration - 1) * stats.sampling_rate:
        raise ValueError(f"it ends before the {stats.knet.duration:g} s that its header states")
    trace.data = trace.data / header_sensor(trace).counts_per_si_unit
    stats.update({"calib": 1.0, "motion": "acceleration"})
    check_peak(100 * trace.data, f"{stats.knet.accmax:.3f}", label, notes)
    return [trace]
