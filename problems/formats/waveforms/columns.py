"""Files of bare numbers, and the table that says what each of them is."""

import re
from collections.abc import Collection
from itertools import dropwhile
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from problems.errors import InputError
from problems.formats.files.numbers import parse_angle, parse_number
from problems.formats.files.table import Sheet
from problems.formats.files.text import beside, read_text, stays_inside
from problems.formats.waveforms.fields import NUMBER, free_numbers, stated_count
from problems.formats.waveforms.instants import parse_instant
from problems.formats.waveforms.rows import read_named_table, row_values
from problems.formats.waveforms.traces import make_trace, parse_direction
from problems.model.arrays import Floats
from problems.wording import quoted

if TYPE_CHECKING:
    from obspy import Trace

_SPELLINGS = {
    "file": "file filename path",
    "station": "station code sta",
    "latitude": "latitude lat",
    "longitude": "longitude lon",
    "azimuth_deg": "azimuthdeg azimuth component",
    "interval_s": "intervals interval dt dts",
    "samples": "samples npts",
    "column": "column",
    "unit": "unit units",
    "start": "starttime starttimeutc start",
    "trigger_s": "triggerafterorigins",
    "timing": "triggerkind",
}
_REQUIRED = ("file", "station", "azimuth_deg", "interval_s")
_USUAL_UNIT = "cm/s2"


def records_table(path: Path, notes: list[str]) -> Sheet | None:
    """Read a table that describes files of bare numbers. Return None for any other file."""
    found: list[str] = []
    try:
        table = read_named_table(path, _SPELLINGS, _REQUIRED, found)
    except InputError:
        return None
    notes += found
    return table


def read_columns(
    table: Sheet, notes: list[str], only: Collection[Path] | None = None, confined: bool = False
) -> "list[Trace]":
    """Read the files of bare numbers that a table lists, as one trace for each row.

    A mistake in the table is an error; a file that cannot be read is left out with a note.
    """
    traces, faults = [], []
    for row in table.rows:
        with row_values(table, row, _SPELLINGS) as given:
            if missing := [name for name in _REQUIRED if name not in given]:
                raise ValueError(f"{missing[0]} is missing")
            path = beside(table.path, given["file"])
            if confined and not stays_inside(table.path.parent, path):
                raise ValueError(
                    f"{given['file']} lies outside the table's folder; if you trust the table, "
                    "give it by its own name"
                )
            if only is not None and path.resolve() not in only:
                continue
            sizes = {k: parse_number(given[k], k) for k in given.keys() & {"column", "samples"}}
            interval_s = parse_number(given["interval_s"], "interval_s")
            try:
                samples = _samples(read_text(path, []), interval_s, **sizes)
            except ValueError as error:
                faults.append(f"{given['file']}: {error}")
                continue
            traces.append(_trace(samples, interval_s, given))
            if "unit" not in given:
                notes.append(f"{table.path.name} has no unit column; {_USUAL_UNIT} is assumed")
    if faults and not traces:
        raise InputError(f"{table.path}: none of its files can be read; {faults[0]}")
    notes[:] = dict.fromkeys([*notes, *(f"left out {fault}" for fault in faults)])
    return traces


def _samples(
    text: str, interval_s: float, column: float | None = None, samples: float | None = None
) -> Floats:
    """Parse the samples in a file of bare numbers.

    They are the stated `column`, or the only column, or the one after a column of times. Failing
    that, the stated number of `samples` is read row after row.
    """
    text = re.sub(r"[,;]", " ", text) if "." in text else text.replace(",", ".").replace(";", " ")
    rows = (line for line in text.split("\n") if line.strip() and line.lstrip()[0] not in "#%")
    lines = list(dropwhile(lambda line: not re.match(rf"\s*{NUMBER}(\s|-|$)", line), rows))
    values, width = free_numbers("\n".join(lines)), len(free_numbers("".join(lines[:1])))
    if not len(values):
        raise ValueError("it holds no numbers")
    if column is not None:
        if len(values) != width * len(lines) or column not in range(1, width + 1):
            raise ValueError(f"not every row has a column {column:g}")
        values = values[int(column) - 1 :: width]
    elif width == 2 and np.allclose(np.diff(values[::2]), interval_s, rtol=0.1):
        values = values[1::2]
    elif width > 1 and samples is None:
        raise ValueError(f"it has {width} columns; the table should say which, under `column`")
    return values if samples is None else stated_count(values, int(samples))


def _trace(samples: Floats, interval_s: float, given: dict[str, str]) -> "Trace":
    component = given["azimuth_deg"].replace(",", ".")
    direction = parse_direction(component)
    if direction is None:
        direction = parse_number(component, "azimuth_deg") % 360, 0.0
    position = None
    if given.keys() & {"latitude", "longitude"}:
        latitude = parse_angle(given.get("latitude", ""), "latitude")
        position = latitude, parse_angle(given.get("longitude", ""), "longitude")
    unit = given.get("unit", _USUAL_UNIT)
    start = parse_instant(given["start"]) if "start" in given else None
    trace = make_trace(
        samples,
        interval_s,
        None if unit.lower().startswith("count") else unit,
        given["station"],
        component.upper() if direction[1] else f"{direction[0]:03.0f}",
        direction=direction,
        position=position,
        start=start,
    )
    timing = given.get("timing", "clock").lower()
    if "trigger_s" in given:
        trace.stats.trigger_s = parse_number(given["trigger_s"], "trigger_after_origin_s")
    if start or "trigger_s" in given:
        if timing not in ("clock", "estimated"):
            raise ValueError(f"trigger_kind {quoted(timing)} is not clock or estimated")
        trace.stats.timing = timing
    return trace
