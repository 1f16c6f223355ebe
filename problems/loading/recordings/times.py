"""Parsing times and time windows as users give them."""

import math
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from typing import Any

from problems.errors import InputError
from problems.formats.files.numbers import is_number, parse_number
from problems.formats.waveforms.instants import in_utc, parse_instant


def parse_time(value: Any, what: str) -> datetime:
    """Convert text, a datetime or ObsPy's UTCDateTime to a naive datetime in UTC."""
    instant = getattr(value, "datetime", value)
    try:
        return in_utc(instant) if isinstance(instant, datetime) else parse_instant(str(instant))
    except ValueError as error:
        raise InputError(f"{what} {error}") from error


def window_seconds(
    window: Sequence[Any], first_sample: datetime | None, length_s: float
) -> tuple[float, float]:
    """Return a window's start and end in seconds after the first sample.

    Each may be given as such seconds, as a date and time, or as a time of day.
    """
    if len(window) != 2:
        raise InputError("a window is a start and an end")
    start_s, end_s = (_seconds(end, first_sample) for end in window)
    if not (start_s < end_s and math.isfinite(start_s)):
        raise InputError(f"the window {window[0]} to {window[1]} should end after it starts")
    if start_s >= length_s or end_s <= 0:
        since = f" from {first_sample.isoformat()}" if first_sample else ""
        raise InputError(
            f"the window {window[0]} to {window[1]} lies outside the records, which last "
            f"{length_s:.6g} s{since}"
        )
    return start_s, end_s


def _seconds(value: Any, first_sample: datetime | None) -> float:
    if is_number(str(value).strip()):
        try:
            return parse_number(str(value).strip(), "the window's end")
        except ValueError as error:
            raise InputError(str(error)) from error
    if first_sample is None:
        raise InputError("these records have no date, so give the window in seconds")
    plain = str(value).upper().removesuffix("UTC").strip()
    try:
        of_day = datetime.combine(first_sample, time.fromisoformat(plain), None)
    except ValueError:
        return (parse_time(value, "the window's end") - first_sample).total_seconds()
    past_midnight = of_day < first_sample - timedelta(hours=12)
    return (of_day + timedelta(days=past_midnight) - first_sample).total_seconds()
