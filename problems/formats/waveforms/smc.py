"""The US Geological Survey's SMC: 11 lines of text, 48 integers, 50 reals, comments, samples."""

import re
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from problems.formats.waveforms.clipping import flat_tops
from problems.formats.waveforms.fields import (
    NUMBER,
    check_peak,
    evenly_spaced,
    field_width,
    fixed_numbers,
    stated_count,
)
from problems.formats.waveforms.traces import make_trace

if TYPE_CHECKING:
    from obspy import Trace

SIGN = r"\A *\d +((UN)?CORRECTED ACCELEROGRAM|VELOCITY|DISPLACEMENT|RESPONSE SPECTRA)"

_UNITS = {"1": "cm/s2", "2": "cm/s2", "3": "cm/s", "4": "cm"}
_NO_INTEGER, _NO_REAL = -32768, 1e38


def read_smc(lines: list[str], label: str, notes: list[str]) -> "list[Trace]":
    unit = _UNITS.get(lines[0].split()[0])
    if unit is None:
        raise ValueError("it holds spectra, not motion")
    whole, real = fixed_numbers(lines[11:17], 10), fixed_numbers(lines[17:27], 15)
    if (len(whole), len(real)) != (48, 50) or not abs(whole).max() < 1e10:
        raise ValueError("its header does not hold 48 integers and 50 reals")
    # Both are numbered from 1, as in the format's description.
    integers = {at: int(v) for at, v in enumerate(whole, 1) if v != _NO_INTEGER}
    reals = {at: float(v) for at, v in enumerate(real, 1) if abs(v) < _NO_REAL}
    rows = lines[27 + integers.get(16, 0) :]
    values = fixed_numbers(rows, field_width(rows, 14 if integers.get(47) == 8 else 10))
    if reals.get(2):
        samples = peaks = stated_count(values, integers.get(17, 0))
        interval_s = 1 / reals[2]
    else:  # digitized film: times and values in turn
        pairs = stated_count(values, integers.get(17, 0))
        (samples, interval_s), peaks = evenly_spaced(pairs), pairs[1::2]
    peak = re.search(rf"pk[a-z ]*= *({NUMBER})", lines[6])
    check_peak(peaks, peak and peak[1], label, notes)

    name, _, component = re.sub(r"\A *station *= *", "", lines[5]).partition("component")
    from_up, azimuth = integers.get(13), integers.get(14)
    known = from_up in (0, 180) or (from_up is not None and azimuth is not None)
    trace = make_trace(
        samples,
        interval_s,
        unit,
        str(integers.get(30, name.strip() or label)),
        component.strip(" =").upper(),
        direction=(azimuth or 0, (from_up or 0) - 90) if known else None,
        position=(reals[11], reals[12]) if reals.keys() >= {11, 12} else None,
        start=_start(integers),
        volume=min(int(lines[0].split()[0]), 2),
        may_clip=peaks is samples or bool(flat_tops(peaks).any()),
    )
    return [trace]


def _start(integers: dict[int, int]) -> datetime | None:
    """Return the time of the first sample, or None if the header lacks any part of it.

    A time without its milliseconds is only that of the earthquake, to the minute.
    """
    try:
        year, day, hour, minute, second, millisecond = (integers[at] for at in range(2, 8))
        since = timedelta(day - 1, second, 0, millisecond, minute, hour)
        return datetime(year, 1, 1) + since
    except (KeyError, ValueError, OverflowError):
        return None
