"""PEER's AT2, VT2 and DT2, in the NGA layout and the older one. They state no time or place."""

import re
from typing import TYPE_CHECKING

from problems.formats.waveforms.fields import NUMBER, find, free_numbers, stated_count
from problems.formats.waveforms.traces import make_trace

if TYPE_CHECKING:
    from obspy import Trace

SIGN = r"\A(?:.*\n){2}.*UNITS OF.*\n.*\bNPTS\b"


def read_peer(lines: list[str], label: str, notes: list[str]) -> "list[Trace]":
    unit = find(r"UNITS OF +([\w/*^]+)", lines[2], "the unit")[1]
    sizes = rf"(\d+)[\s,]+(?:DT\s*=\s*)?({NUMBER})"
    count, interval = find(sizes, lines[3], "NPTS and DT").groups()
    parts = [part.strip() for part in re.sub(r"\([^()]*\)\s*$", "", lines[1]).split(",")]
    dated = [at for at, part in enumerate(parts[:-2]) if re.search(r"\d/ ?\d+/\d", part)]
    station = ", ".join(parts[dated[0] + 1 if dated else 1 : -1]) or label
    samples = stated_count(free_numbers("\n".join(lines[4:])), int(count))
    return [make_trace(samples, float(interval), unit, station, parts[-1].lstrip("-"))]
