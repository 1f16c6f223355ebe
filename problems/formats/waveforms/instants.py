"""An instant as people and spreadsheets write it."""

import re
from datetime import UTC, datetime

from problems.formats.files.dates import parse_date
from problems.wording import quoted


def in_utc(instant: datetime) -> datetime:
    return instant.astimezone(UTC).replace(tzinfo=None) if instant.tzinfo else instant


def parse_instant(text: str) -> datetime:
    """Parse ISO 8601, or any unambiguous date with a time of day, into UTC without a zone.

    Other text raises ValueError.
    """
    plain = text.strip().upper().removesuffix("UTC").strip()
    try:
        parts = re.fullmatch(r"(.+?)[T ,]+(\d\d?):(\d\d.*)", plain)
        if parts and (day := parse_date(parts[1])):
            plain = f"{day[0].date()}T{parts[2]:0>2}:{parts[3]}"
        return in_utc(datetime.fromisoformat(plain.replace("/", "-")))
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{quoted(text)} is not a time such as 2004-09-28T17:15:24.2") from error
