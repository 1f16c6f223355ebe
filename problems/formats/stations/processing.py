"""The columns of a station table that say how a station's record was filtered."""

import math
import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

from problems.errors import InputError
from problems.formats.files.headers import words
from problems.formats.files.numbers import is_blank, parse_number
from problems.model.event import Processing
from problems.model.problem import Station

_SPELLINGS = {
    "highpass_hz": "highpasshz highpass lowcuthz lowcut freqmin",
    "lowpass_hz": "lowpasshz lowpass highcuthz highcut freqmax",
    "filter_order": "filterorder order corners poles npoles",
    "filter_passes": "filterpasses passes",
    "usable_from_hz": "usablefromhz usablefrom",
    "zero_phase": "zerophase acausal twopass",
    "causal": "causal",
    "in_turn": "inturn filtersinturn",
}
_FLAGS = "zero_phase", "causal", "in_turn"
_YES, _NO = {"true", "yes", "y", "t", "1"}, {"false", "no", "n", "f", "0"}
_ABOUT_A_FILTER = re.compile(r"filt|pass|corner|phase|causal|butterw|cutoff|(low|high)cut")


@lru_cache(maxsize=1000)
def _role(header: str) -> str | None:
    spelt = "".join(words(header))
    return next((role for role, names in _SPELLINGS.items() if spelt in names.split()), None)


def processing_cells(columns: Mapping[str, str]) -> tuple[tuple[str, str], ...]:
    """Return the cells that describe a filter, by role, or nothing if none is a frequency.

    They stay text until records are inverted, so that a malformed one stops no other command.
    """
    cells = {role: text for k, text in columns.items() if (role := _role(k)) and not is_blank(text)}
    return tuple(cells.items()) if any(role.endswith("_hz") for role in cells) else ()


def unread_filter_columns(headers: Iterable[str]) -> list[str]:
    """List the headers that seem to describe a filter, but are none of those that are read."""
    return [h for h in headers if not _role(h) and _ABOUT_A_FILTER.search("".join(words(h)))]


def _flag(text: str, role: str) -> bool:
    if (word := text.strip().lower()) not in _YES | _NO:
        raise ValueError(f"{role} should be true or false")
    return word in _YES


def parse_processing(station: Station) -> Processing:
    """Parse the filter that a station's row describes. A corner frequency of 0 is no filter."""
    try:
        given: dict[str, Any] = {
            role: parse_number(text.lower().removesuffix("hz").strip(), role)
            for role, text in station.processing
            if role not in _FLAGS
        }
        flags = {role: _flag(text, role) for role, text in station.processing if role in _FLAGS}
        if flags.keys() - {"in_turn"}:
            given.setdefault("filter_passes", 1 + flags.get("zero_phase", not flags.get("causal")))
        given["in_turn"] = flags.get("in_turn", False)
        for role, most in (("filter_order", 12), ("filter_passes", 2)):
            if role in given:
                if given[role] not in range(1, most + 1):
                    raise ValueError(f"{role} should be a whole number from 1 to {most}")
                given[role] = int(given[role])
        given["lowpass_hz"] = given.get("lowpass_hz") or math.inf
        found = Processing(**given)
        if min(given.values()) < 0:
            raise ValueError("a frequency is negative")
        if max(found.highpass_hz, found.usable_from_hz or 0) >= found.lowpass_hz:
            raise ValueError("highpass_hz and usable_from_hz should lie below lowpass_hz")
    except ValueError as error:
        raise InputError(f"the station list, at {station.code}: {error}") from error
    return found
