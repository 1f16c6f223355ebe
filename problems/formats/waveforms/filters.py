"""The filter that a trace says it has passed: in its file's header, or in ObsPy's log."""

import math
import re
from typing import TYPE_CHECKING

from problems.model.event import Processing

if TYPE_CHECKING:
    from obspy import Trace

_LOGGED = re.compile(r"\bfilter\(.*")


def stated_processing(trace: "Trace") -> Processing | None:
    """Return the trace's filter, if it states one. One that cannot be undone raises ValueError."""
    stats = trace.stats
    steps = [_logged(line) for line in stats.get("processing", ()) if _LOGGED.search(str(line))]
    if stats.get("highpass_hz") or stats.get("lowpass_hz"):
        keys = "highpass_hz", "lowpass_hz", "filter_order", "filter_passes"
        steps.insert(0, Processing(**{key: stats[key] for key in keys if stats.get(key)}))
    if len(steps) < 2:
        return next(iter(steps), None)
    high, low, *others = sorted(steps, key=lambda step: -step.highpass_hz)
    alike = (high.filter_order, high.filter_passes) == (low.filter_order, low.filter_passes)
    if others or not alike or low.highpass_hz or math.isfinite(high.lowpass_hz):
        raise ValueError("it has passed several filters")
    corners_hz = high.highpass_hz, low.lowpass_hz
    return Processing(*corners_hz, high.filter_order, high.filter_passes, in_turn=True)


def _logged(line: str) -> Processing:
    def number(key: str, default: float = math.nan) -> float:
        found = re.search(rf"'{key}': (?:np\.\w+\()?([\d.e+-]+)", line)
        return float(found[1]) if found else default

    kind = re.search(r"type='(\w+)'", line)
    corners_hz = {
        "highpass": (number("freq"), math.inf),
        "lowpass": (0.0, number("freq")),
        "bandpass": (number("freqmin"), number("freqmax")),
    }.get(kind[1].lower() if kind else "", (math.nan, math.nan))
    if any(map(math.isnan, corners_hz)) or re.search(r"'ftype': '(?!butter)", line):
        raise ValueError("its log names a filter that is no Butterworth with stated corners")
    return Processing(*corners_hz, int(number("corners", 4)), 1 + ("'zerophase': True" in line))
