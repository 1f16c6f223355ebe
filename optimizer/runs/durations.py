"""Lengths of time as people type them."""

import math
import re

from problems import InputError

_SECONDS = {"d": 86400, "h": 3600, "m": 60, "s": 1}
_PART = r"(\d+\.?\d*|\.\d+)\s*(d(?:ays?)?|h(?:ours?|rs?)?|m(?:in(?:ute)?s?)?|s(?:ec(?:ond)?s?)?)\s*"


def to_seconds(duration: str | float) -> float:
    """Convert `8h`, `1h30m`, `90 min`, `08:00:00` or a number of seconds to seconds."""
    text = str(duration).strip().lower()
    if re.fullmatch(f"(?:{_PART})+", text):
        seconds = sum(float(n) * _SECONDS[unit[0]] for n, unit in re.findall(_PART, text))
    elif clock := re.fullmatch(r"(\d+):([0-5]\d):([0-5]\d)", text):
        seconds = 3600.0 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3])
    else:
        try:
            seconds = float(text)
        except ValueError:
            seconds = math.nan
    if not 0 < seconds < 1e9:
        raise InputError(f"--time {duration}: give a length of time such as 8h, 90m, 30s or 1h30m")
    return seconds
