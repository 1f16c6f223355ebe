"""Numbers as Fortran writes them, and the checks that every text format shares.

A failure raises ValueError with the cause.
"""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from problems.model.arrays import Floats
from problems.wording import quoted

NUMBER = r"[-+]?(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})(?:[eE][-+]?\d{1,3})?"

_FILM_INTERVAL_S = 0.005
_HOURS_AHEAD = {"UTC": 0, "GMT": 0, "PST": -8, "PDT": -7}


def find(pattern: str, text: str, what: str) -> re.Match[str]:
    match = re.search(pattern, text, re.IGNORECASE)
    if match is None:
        raise ValueError(f"its header does not state {what}")
    return match


def fixed_numbers(lines: Sequence[str], width: int) -> Floats:
    """Parse numbers in fields of a fixed width, which need have no space between them."""
    rows = (line.rstrip() for line in lines)
    return _floats([row[at : at + width] for row in rows for at in range(0, len(row), width)])


def field_width(lines: Sequence[str], usual: int) -> int:
    """Infer the width of fields from the spacing of the first line's decimal points.

    This serves where no format is stated. If the spacing is uneven, return `usual`.
    """
    points = [match.start() for match in re.finditer(r"\.", "".join(lines[:1]))]
    steps = set(np.diff(points).tolist())
    return steps.pop() if len(steps) == 1 else usual


def free_numbers(text: str) -> Floats:
    """Parse numbers separated by spaces, or only by the next number's minus sign."""
    return _floats(re.sub(r"(?<=[\d.])-", " -", text).split())


def _floats(words: list[str]) -> Floats:
    try:
        return np.array([word.replace("D", "E") for word in words], float)
    except ValueError as error:
        word = str(error).partition(": ")[2].strip("'\" ")
        raise ValueError(f"{quoted(word, 30)} stands where a number should") from error


def stated_count(samples: Floats, count: int) -> Floats:
    """Check the samples against the header's count, dropping the zeros that pad the last line."""
    if len(samples) < count or samples[count:].any():
        raise ValueError(f"it holds {len(samples):,} samples, and its header says {count:,}")
    return samples[:count]


def evenly_spaced(pairs: Floats) -> tuple[Floats, float]:
    """Interpolate alternating times and values linearly, and return samples and interval."""
    times_s, values = pairs[:-1:2], pairs[1::2]
    if len(times_s) < 2 or not 0 < times_s[-1] - times_s[0] < 1e4 or not all(np.diff(times_s) >= 0):
        raise ValueError("its times do not rise")
    even_s = np.arange(times_s[0], times_s[-1] + _FILM_INTERVAL_S / 2, _FILM_INTERVAL_S)
    return np.interp(even_s, times_s, values), _FILM_INTERVAL_S


def split_channels(lines: list[str], sign: str) -> list[list[str]]:
    """Split a file into channels, each from a line that matches `sign` to its end mark."""
    channels: list[list[str]] = []
    ended = True
    for line in lines:
        if ended and re.match(sign, line, re.IGNORECASE):
            channels.append([])
            ended = False
        ended = ended or line.lstrip().lower().startswith(("/&", "end-of-data"))
        if not ended:
            channels[-1].append(line)
    return channels


def check_peak(samples: Floats, stated: str | None, label: str, notes: list[str]) -> None:
    """Add a note if the samples' peak differs from the header's by more than 1% plus rounding."""
    if stated is None or not re.fullmatch(NUMBER, stated) or not len(samples):
        return
    peak = abs(float(stated))
    slack = 0.01 * peak + 10.0 ** -len(re.sub(r"^[^.]*\.?", "", stated))
    with np.errstate(all="ignore"):
        found = [np.abs(samples - level).max() for level in (0.0, samples.mean())]
        if not any(abs(value - peak) <= slack for value in found):
            notes.append(f"{label}: the samples peak at {found[0]:.6g}, the header at {peak:.6g}")


def stated_time(line: str) -> datetime | None:
    """Parse `05/02/83, 16:42:48.2 PDT` or `2005/06/16 20:53:04.4 UTC` into UTC.

    Return None if the line has no such time.
    """
    match = re.search(
        r"(\d{1,4})[/-] ?(\d\d?)[/-] ?(\d{1,4}),? +"
        r"(\d\d?): ?(\d\d?): ?(\d\d?(?:\.\d*)?|\.\d+) +(\w+)",
        line,
    )
    if match is None or match[7].upper() not in _HOURS_AHEAD:
        return None
    month, day, year, hour, minute = map(int, match.groups()[:5])
    if month > 1000:
        year, month, day = month, day, year
    if year < 100:
        year += 1900 if year > 32 else 2000  # the first accelerogram is of 1933
    try:
        local = datetime(year, month, day, hour, minute) + timedelta(seconds=float(match[6]))
        return local - timedelta(hours=_HOURS_AHEAD[match[7].upper()])
    except (ValueError, OverflowError):
        return None
