"""Dates as station lists write them. A failure raises ValueError with the cause."""

import re
from datetime import UTC, datetime, timedelta
from functools import lru_cache

from problems.formats.files.numbers import is_blank
from problems.wording import quoted

Span = tuple[datetime, datetime]  # first and last instant; a bare year spans the whole year

_OPEN = {"present", "now", "open", "ongoing", "current", "active", "0", "-1"}
_DAY_FORMATS = (
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%Y-%m-%d",
    "%d.%m.%Y",
    "%d-%b-%Y",
    "%d %b %Y",
    "%d %B %Y",
    "%b %d, %Y",
    "%B %d, %Y",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d-%m-%Y",
    "%m-%d-%Y",
)
_TICK = timedelta(microseconds=1)


@lru_cache(maxsize=4096)  # a station's channels share their dates
def parse_date(text: str) -> Span | None:
    """Parse a date into the first and last instants that it covers, or None if it is open."""
    if is_blank(text) or text.lower() in _OPEN or text.startswith("9999"):
        return None
    try:
        return _span(text)
    except (ValueError, OverflowError) as error:
        raise ValueError(
            f"the date {quoted(text)} is unclear; write year-month-day, as in 2004-09-28"
        ) from error


def _span(text: str) -> Span:
    if match := re.fullmatch(r"(\d{4})(?:[-/](\d\d?))?", text):
        year, first, last = int(match[1]), int(match[2] or 1), int(match[2] or 12)
        return datetime(year, first, 1), datetime(year + last // 12, last % 12 + 1, 1) - _TICK
    if re.match(r"\d{4}-?\d\d-?\d\d[T ]\d", text):
        instant = datetime.fromisoformat(text.removesuffix(" UTC"))
        if instant.tzinfo:
            instant = instant.astimezone(UTC).replace(tzinfo=None)
        return instant, instant
    day = _day(re.sub(r"[T ,]\s*\d\d?:\d\d.*", "", text))
    return day, day + timedelta(days=1) - _TICK


def _day(text: str) -> datetime:
    if re.fullmatch(r"\d{8}", text):
        return datetime.fromisoformat(text)
    if match := re.fullmatch(r"(\d{4})[-,.:/]?(\d{3})", text):
        return datetime.strptime(f"{match[1]} {match[2]}", "%Y %j")
    readings = set()
    for pattern in _DAY_FORMATS:
        try:
            readings.add(datetime.strptime(text, pattern))
        except ValueError:
            continue
    if len(readings) != 1:  # 01/02/2024 has two
        raise ValueError(text)
    return readings.pop()
