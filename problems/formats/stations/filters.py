"""Picking stations by network, channel, instrument or the value in any column."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import partial

from problems.formats.files.numbers import is_number, parse_number
from problems.formats.files.text import clean
from problems.formats.stations.rows import StationRow
from problems.wording import listing, quoted, suggestion

# The second letter of a SEED channel code. Older accelerometers have L or G, at high rates.
_CHANNEL_KINDS = {"accelerometer": r"\wN\w?|[HBE][LG]\w?", "seismometer": r"\w[HP]\w?|SL\w?"}
_DESCRIPTIONS = {
    "accelerometer": r"acc?el|\bacc\b|strong|\bsma?\b|epi ?sensor|\bfba|\bes-?t\b|\bcmg-?5|"
    r"\betna|\btitan|\bfortis|\bmems\b|netquakes|m/s(\*\*|\^)?2",
    "seismometer": r"seismometer|sism[oó]m|veloci|broad.?band|\bbb\b|short.?period|geophone|"
    r"trillium|\bsts-?\d|\bcmg-?(3|40|6)|m/s$",
}
_SYNONYMS = {
    "accelerometer": r"accelero\w+|strong.?motion",
    "seismometer": r"seismometers?|velocimeters?",
}

RowValues = Callable[[StationRow], Sequence[str]]


@dataclass(frozen=True)
class StationFilter:
    """A row must match one value of each key that has any. `*` and `?` are wildcards."""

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
    """The filter's tests. One that the rows cannot answer raises ValueError."""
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


def channels(row: StationRow) -> list[str]:
    """A cell may list several, and each may follow its location code."""
    return [part.rpartition(".")[2] for part in re.split(r"[\s,;/|]+", row.channel) if part]


def instruments(row: StationRow) -> list[str]:
    """The kinds of sensor, by channel codes or else by description, then that description."""
    codes = [code.upper() for code in channels(row)]
    kinds = [k for k, form in _CHANNEL_KINDS.items() if any(re.fullmatch(form, c) for c in codes)]
    if not kinds and not any(re.fullmatch(r"[A-Z]{2}\w", code) for code in codes):
        kinds = [k for k, words in _DESCRIPTIONS.items() if re.search(words, row.sensor.lower())]
    if len(kinds) > 1 and not codes and "strong" in row.sensor.lower() and "," not in row.sensor:
        kinds = kinds[:1]  # a "strong-motion seismometer"
    return [*kinds, *filter(None, [row.sensor])]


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
