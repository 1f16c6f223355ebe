"""Picking stations by network, channel, instrument or the value in any column."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import partial

from problems.formats.files.numbers import is_number, parse_number
from problems.formats.files.text import clean
from problems.formats.stations.instruments import channels, instruments
from problems.formats.stations.rows import StationRow
from problems.wording import listing, quoted, suggestion

_SYNONYMS = {
    "accelerometer": r"accelero\w+|strong.?motion",
    "seismometer": r"seismometers?|velocimeters?",
}

RowValues = Callable[[StationRow], Sequence[str]]


@dataclass(frozen=True)
class StationFilter:
    """A selection of stations, in which `*` and `?` are wildcards.

    A row must match at least one value of every field that is not empty.
    """

    network: Sequence[str] = ()
    channel: Sequence[str] = ()
    instrument: Sequence[str] = ()
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Condition:
    wording: str  # "network CE or NP"
    values: RowValues
    patterns: Sequence[str]

    def holds(self, row: StationRow) -> bool:
        return any(_matches(v, pattern) for v in self.values(row) for pattern in self.patterns)


def conditions(only: StationFilter, rows: list[StationRow]) -> Iterator[Condition]:
    """Yield the filter's conditions. One that the rows have no data for raises ValueError."""
    keys: list[tuple[str, Sequence[str], RowValues, Sequence[str]]] = [
        ("network", only.network, lambda row: [row.network], only.network),
        ("channel", only.channel, channels, [p + "*" * (len(p) == 2) for p in only.channel]),
        ("instrument", only.instrument, instruments, [*map(_instrument_pattern, only.instrument)]),
    ]
    names = list(dict.fromkeys(name for row in rows for name in row.columns if name))
    for wanted, patterns in only.where.items():
        column = next((name for name in names if _folded(name) == _folded(wanted)), None)
        if column is None:
            raise ValueError(
                f"there is no column {quoted(wanted)}{suggestion(wanted, names)}; "
                f"the file has {listing(names, 20) or 'none'}"
            )
        keys.append((column, patterns, partial(_cell, column), patterns))
    for key, given, values, patterns in keys:
        if not given:
            continue
        if key not in only.where and not any(any(values(row)) for row in rows):
            raise ValueError(
                f"no station has its {key} stated; delete [stations] {key}, "
                "or pick by a column with [stations] where"
            )
        yield Condition(f"{key} {' or '.join(given)}", values, patterns)


def _instrument_pattern(text: str) -> str:
    named = (kind for kind, words in _SYNONYMS.items() if re.fullmatch(words, _folded(text)))
    return next(named, f"*{text}*")


def _cell(column: str, row: StationRow) -> list[str]:
    return [row.columns.get(column, "")]


def _matches(value: str, pattern: str) -> bool:
    if re.search(r"[.,]", value + pattern) and is_number(value) and is_number(pattern):
        return parse_number(value, "a value") == parse_number(pattern, "a value")
    return fnmatchcase(_folded(value), _folded(pattern).replace("[", "[[]"))


def _folded(text: str) -> str:
    return clean(text).casefold()
