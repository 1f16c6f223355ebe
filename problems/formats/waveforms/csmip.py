"""Volumes 1 and 2 of the California Strong Motion Instrumentation Program."""

import re
from typing import TYPE_CHECKING

from problems.formats.waveforms.clipping import flat_tops
from problems.formats.waveforms.fields import (
    NUMBER,
    check_peak,
    evenly_spaced,
    field_width,
    find,
    fixed_numbers,
    split_channels,
    stated_count,
    stated_time,
)
from problems.formats.waveforms.traces import make_trace, parse_unit
from problems.model.arrays import Floats

if TYPE_CHECKING:
    from obspy import Trace

SIGN = r"\A *(UN)?CORRECTED ACCELEROGRAM"

_SERIES = re.compile(r"(?i) *(\d+) +(?:points of (?:accel|veloc|displ) data|accelerogram points)")
_FILM_HEADER_LINES = 27


def read_csmip(lines: list[str], label: str, notes: list[str]) -> "list[Trace]":
    """Read the channels of a CSMIP file. From a volume 2, only the acceleration is read."""
    return [_channel(part, label, notes) for part in split_channels(lines, SIGN)]


def _channel(lines: list[str], label: str, notes: list[str]) -> "Trace":
    series = [at for at, line in enumerate(lines) if _SERIES.match(line)]
    header = "\n".join(lines[: series[0] if series else _FILM_HEADER_LINES])
    if series:
        samples, interval_s, unit = _even(lines[series[0] : [*series, len(lines)][1]])
        peaks = samples
    else:  # digitized film: times and values in turn
        count = int(find(r"No\. of Points *= *(\d+)", header, "the number of points")[1])
        unit = find(r"are sec and +([\w/]+)", header, "the unit")[1]
        rows = lines[_FILM_HEADER_LINES:]
        pairs = stated_count(fixed_numbers(rows, field_width(rows, 7)), 2 * count)
        (samples, interval_s), peaks = evenly_spaced(pairs), pairs[1::2]
    for name in ("Peak acceleration", "Max"):
        if peak := re.search(rf"(?i){name} *= *({NUMBER}) *([a-z][\w/]*)", header):
            check_peak(peaks * parse_unit(unit)[1] / parse_unit(peak[2])[1], peak[1], label, notes)
            break

    channel = find(r"(?m)^ *Chan +\d+: *(\d+|[a-z]\w*)(.*)", header, "the channel")
    station = re.search(r"(?i)Station (?:No|Id)\.? *(\w+)", header)
    place = re.search(r"(?i)Location:(.*)", channel[2])
    start = re.search(r"(?i)(?:Start|Trigger) time:(.*)", header)
    degrees = re.search(r"(\d\d?\.\d+) ?([NS]),? *(\d{1,3}\.\d+) ?([EW])", header)
    position = None
    if degrees:
        north, east = (float(degrees[at]) * (-1) ** (degrees[at + 1] in "SW") for at in (1, 3))
        position = north, east
    return make_trace(
        samples,
        interval_s,
        unit,
        station[1] if station else label,
        channel[1].upper(),
        location=place[1].strip() if place else "",
        position=position,
        start=stated_time(start[1]) if start else None,
        volume=1 if lines[0].lstrip().upper().startswith("UN") else 2,
        may_clip=peaks is samples or bool(flat_tops(peaks).any()),
    )


def _even(lines: list[str]) -> tuple[Floats, float, str]:
    """Parse evenly spaced samples, and the interval and unit that the line above them states."""
    step = find(rf" at +({NUMBER}) *(sec|pts/sec)", lines[0], "the sampling")
    interval_s = float(step[1]) if step[2].lower() == "sec" else 1 / (float(step[1]) or -1)
    unit = find(r"(?:units:|units of|, in) +([\w/]+)", lines[0], "the unit")[1]
    width = re.search(r"(?i)\(\d+[fe]([1-9]\d?)\.", lines[0])
    samples = fixed_numbers(lines[1:], int(width[1]) if width else field_width(lines[1:], 10))
    return stated_count(samples, int(lines[0].split()[0])), interval_s, unit
