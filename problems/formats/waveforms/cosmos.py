"""COSMOS 1.20, volumes 0 to 2. Each channel is text, integers, reals, comments and samples."""

import re
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from problems.formats.waveforms.fields import (
    NUMBER,
    check_peak,
    find,
    fixed_numbers,
    split_channels,
    stated_count,
)
from problems.formats.waveforms.traces import (
    GRAVITY_M_S2,
    make_trace,
    named_direction,
    parse_direction,
)
from problems.model.arrays import Floats

if TYPE_CHECKING:
    from obspy import Trace

SIGN = r"\A.*\(Format v0?1\.\d+ with +\d+ text lines"

_DIRECTIONS = {400: "UP", 401: "DOWN", 402: "UP", 500: "R", 501: "T", 600: "L", 601: "T"}
_DIRECTIONS |= {700: "H1", 701: "H2"}


def read_cosmos(lines: list[str], label: str, notes: list[str]) -> "list[Trace]":
    """Read the channels of a COSMOS file.

    A volume 2 repeats each channel as velocity and displacement, and those repeats are skipped.
    """
    traces = [_channel(part, label, notes) for part in split_channels(lines, SIGN)]
    return [t for t in traces if t.stats.get("motion") == "acceleration"] or traces


def _channel(lines: list[str], label: str, notes: list[str]) -> "Trace":
    if "spectr" in lines[0].lower():
        raise ValueError("it holds spectra, not motion")
    at = int(find(r"with +(\d+) text", lines[0], "its length")[1])
    text = "\n".join(lines[:at])
    blanks = re.search(rf"unspecified: *({NUMBER})", text)
    blank = float(blanks[1]) if blanks else -999
    headers = []
    for _ in range(2):
        rows = int(find(r"follow on +(\d+)", "".join(lines[at : at + 1]), "its numbers")[1])
        values = _block(lines[at : at + 1 + rows])
        # Numbered from 1, as in the format's description.
        headers.append(
            {n: float(v) for n, v in enumerate(values, 1) if v != blank and abs(v) < 1e9}
        )
        at += 1 + rows
    integers, reals = headers
    at += 1 + int(find(r"(\d+) +Comment", "".join(lines[at : at + 1]), "its comments")[1])
    samples = _block(lines[at:])
    unit: str | None = find(r"units *= *([^(,]+)", lines[at], "the unit")[1].strip()
    check_peak(samples, f"{reals[64]:f}" if 64 in reals else None, label, notes)
    if "count" in str(unit).lower():
        # Microvolts a count, volts a g, and the amplifier's gain.
        volts_per_g = reals.get(42, 0.0) * reals.get(47, 1.0)
        unit = "m/s2" if volts_per_g and reals.get(22) and integers.get(2) == 1 else None
        samples = samples * (1e-6 * reals[22] / volts_per_g * GRAVITY_M_S2 if unit else 1.0)

    code = re.search(r"Code: *(\w*)-([\w-]*)", text)
    number = re.search(r"Statn No: *\d*- *(\w+)", text)
    place = re.search(r"Location:(.*)", text)
    # The text's "Sta Chan 1: Up" and the comment's SEED code name the direction a second time.
    said = re.search(r"Sta Cha\w*[ :]+\S*?: *(\w+)", text)
    seed = re.search(r"<SCNL> *\w*\.(\w+)", "\n".join(lines[:at]))
    named = (said and parse_direction(said[1])) or (seed and named_direction(seed[1]))
    component = _component(integers)
    stated = parse_direction(component)
    if named and named[1] and not (stated and stated[1]):
        component = "UP" if named[1] < 0 else "DOWN"
    elif integers.get(54) == 0 and not named:  # azimuths run from 1 to 360
        component, stated = "?", None
    return make_trace(
        samples,
        reals[62] / 1e3 if 62 in reals else reals.get(34, 0.0),
        unit,
        (code and code[2]) or (number and number[1]) or label,
        component,
        direction=stated,
        network=code[1] if code else "",
        location=place[1].strip() if place else "",
        position=(reals[1], reals[2]) if reals.keys() >= {1, 2} else None,
        start=_start(integers, reals),
        depth_m=reals.get(52),  # the vertical offset from the station
        volume=int(integers.get(1, 1 if lines[0].lower().startswith(("un", "raw")) else 2)),
    )


def _block(lines: list[str]) -> Floats:
    """Parse the numbers under a line that gives their count and their Fortran format."""
    pattern = r"\A *(\d+) .*Format *= *\( *\d*[a-z]+([1-9]\d?)"
    count, width = find(pattern, "".join(lines[:1]), "the format of its numbers").groups()
    return stated_count(fixed_numbers(lines[1:], int(width)), int(count))


def _component(integers: dict[int, float]) -> str:
    """Name a channel's component by its azimuth, or by its code for a direction.

    The header measures the azimuth from true north, or else from the structure's reference north.
    """
    code, north = integers.get(54, integers.get(55)), integers.get(21)
    if code is None or code > 360:
        return _DIRECTIONS.get(round(code or 0), "?")
    if 54 in integers:
        return f"{code:03.0f}"
    return (
        f"{(code + north) % 360:03.0f}" if north is not None else f"H{1 + (45 < code % 180 < 135)}"
    )


def _start(integers: dict[int, float], reals: dict[int, float]) -> datetime | None:
    try:
        year, month, day, hour, minute = (int(integers[at]) for at in (40, 42, 43, 44, 45))
        return datetime(year, month, day, hour, minute) + timedelta(seconds=reals[30])
    except (KeyError, ValueError, OverflowError):
        return None
