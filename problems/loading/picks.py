"""Picks of distinct phases, from a table or from a caller's rows."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from problems.errors import InputError
from problems.formats.files.numbers import is_number, parse_number
from problems.formats.waveforms.rows import read_named_table, row_values
from problems.limits import MAX_STATIONS
from problems.loading.recordings.times import parse_time
from problems.model.picks import Pick
from problems.wording import quoted

PickSource: TypeAlias = "str | PathLike[str] | Iterable[Sequence[Any]]"

MOST_PICKS = 2 * MAX_STATIONS

_SPELLINGS = {
    "station": "station code sta stationcode",
    "time": "times time timeutc stime stimes arrival arrivals arrivaltime pick picks picktime",
    "rank": "rank weight",
    "s_minus_p_s": "sminusps sminusp sps sp",
    "p_time": "ptime ptimes ptimeutc",
    "phase": "phase",
}


def _seconds(text: str, origin: datetime | None) -> float:
    if not text or is_number(text):
        return parse_number(text, "the time")
    instant = parse_time(text, "the pick")
    if origin is None:
        raise ValueError("a pick that is a date needs --origin")
    return (instant - origin).total_seconds()


def _pick(given: Mapping[str, str], origin: datetime | None) -> Pick:
    if "station" not in given:
        raise ValueError("the station is missing")
    if given.get("phase", "S").upper().startswith("P"):
        raise ValueError("each row is an S phase; give its P phase in a column p_time")
    time_s, lag_s = _seconds(given.get("time", ""), origin), None
    if "s_minus_p_s" in given:
        lag_s = parse_number(given["s_minus_p_s"], "the S-P time")
    elif "p_time" in given:
        lag_s = time_s - _seconds(given["p_time"], origin)
    rank = parse_number(given["rank"], "the rank") if "rank" in given else Pick.rank
    if rank <= 0 or (lag_s is not None and lag_s <= 0):
        raise ValueError("a rank and an S-P time should be above 0")
    return Pick(given["station"], time_s, rank, lag_s)


def read_picks(source: PickSource, origin: datetime | None, notes: list[str]) -> list[Pick]:
    """Read the picks of a table, or of a caller's rows.

    A caller's row is (station, time), optionally followed by the rank and the S-P time in s.
    """
    picks = []
    if isinstance(source, str | PathLike):
        table = read_named_table(Path(source), _SPELLINGS, ("station", "time"), notes)
        if len(table.rows) > MOST_PICKS:
            raise table.error(table.rows[MOST_PICKS], f"the limit is {MOST_PICKS:,} picks")
        for row in table.rows:
            with row_values(table, row, _SPELLINGS) as given:
                picks.append(_pick(given, origin))
        return picks
    for values in source:
        cells = zip(_SPELLINGS, values, strict=False)
        try:
            picks.append(_pick({k: str(v) for k, v in cells if v is not None}, origin))
        except ValueError as error:
            raise InputError(f"the pick {quoted(values)}: {error}") from error
    return picks
