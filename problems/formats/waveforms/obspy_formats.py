"""The formats that ObsPy reads: miniSEED, SAC, K-NET and KiK-net, and some thirty more."""

import glob
import io
import warnings
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from problems.formats.waveforms.fields import check_peak
from problems.formats.waveforms.traces import header_sensor

if TYPE_CHECKING:
    from obspy import Trace

KNET_SIGN = r"\AOrigin Time.*\nLat\."


def obspy_format(path: Path) -> str | None:
    """ObsPy's own guess would unpickle the file, and so run whatever it holds."""
    from obspy.core.util.base import ENTRY_POINTS
    from obspy.core.util.misc import buffered_load_entry_point

    for name, entry in ENTRY_POINTS["waveform"].items():
        if name != "PICKLE":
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


def read_knet(lines: list[str], label: str, notes: list[str]) -> "list[Trace]":
    """In m/s2, from counts and the header's scale factor."""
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
