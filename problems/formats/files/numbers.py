"""Numbers and angles as people type them. A failure raises ValueError with the cause."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal

from problems.model.geography import wrap_longitude
from problems.wording import quoted

Axis = Literal["latitude", "longitude"]
AXES: tuple[Axis, Axis] = ("latitude", "longitude")

_BLANKS = {"", "-", "--", "—", "–", "?", "na", "n/a", "#n/a", "nan", "none", "null", "unknown"}
_LOOKALIKES = str.maketrans("−–—‐º˚′’‘´`″”“٫٬", "----°°'''''\"\"\".,")
_DECIMAL = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_PART = r"\d+(?:[.,]\d*)?"
_ANGLE = re.compile(
    rf"""(?P<before>[NSEW])?\s*(?P<sign>[+-])?\s*(?P<degrees>{_PART})
    (?:(?:\s*(?:deg|[°d:*-]|(?P<between>[NSEW]))\s*|\s+)(?P<minutes>{_PART})
      (?:(?:\s*(?:min|['m:-])\s*|\s+)(?P<seconds>{_PART})\s*(?:sec|"|'')?|\s*(?:min|['m]))?
    |\s*(?:degrees|deg|[°d]))?
    \s*(?P<after>[NSEW])?""",
    re.VERBOSE | re.IGNORECASE,
)
_WITH_UNIT = re.compile(
    r"(?P<digits>[+-]?[\d.,' ]*\d(?:[eE][+-]?\d+)?)\s*(?P<unit>(?:[^\W\d]|°).*)"
)
_HEMISPHERES = {"latitude": "NS", "longitude": "EW"}


def is_blank(text: str) -> bool:
    return text.lower() in _BLANKS


def is_number(text: str) -> bool:
    return _DECIMAL.fullmatch(_plain(text)) is not None


def is_angle(text: str) -> bool:
    return is_number(text) or _ANGLE.fullmatch(_plain(text)) is not None


def is_precise_angle(text: str) -> bool:
    """Tell whether text is an angle with decimals or a degree sign.

    Such text is unlikely to be a count or a part of a name.
    """
    return is_angle(text) and re.search(r"[.,:]\d|°", _plain(text)) is not None


def parse_number(text: str, what: str) -> float:
    """Parse a number that has a decimal point or comma, and no thousands separators."""
    number = float(_plain(text).replace(",", ".")) if is_number(text) else math.nan
    if not math.isfinite(number):
        raise ValueError(f"{what} {quoted(text)} is not a number" if text else f"{what} is missing")
    return number


def decimal_mark(cells: Iterable[str]) -> str:
    """Return the decimal mark that the cells use, "." or ",", or "" if that is unclear.

    Only a mark that cannot be a thousands separator counts as evidence.
    """
    unclear = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"
    numbers = (c for c in map(_plain, cells) if is_number(c) and not re.fullmatch(unclear, c))
    marks = {mark for number in numbers for mark in ".," if mark in number}
    return marks.pop() if len(marks) == 1 else ""


def ungrouped(text: str, mark: str) -> str:
    """Remove a number's thousands separators, provided that the decimal `mark` is known."""
    group, digits = r"[. ']" if mark == "," else r"[, ']", _plain(text)
    grouped = rf"[+-]?[1-9]\d{{0,2}}(?:{group}\d{{3}})+(?:{re.escape(mark)}\d*)?"
    return re.sub(group, "", digits) if mark and re.fullmatch(grouped, digits) else text


def split_unit(text: str) -> tuple[str, str]:
    """Part a value such as `$1,200` or `9 mm/yr` into its digits and its unit, which may be ""."""
    plain = "".join(c for c in _plain(text) if unicodedata.category(c) != "Sc").strip()
    match = _WITH_UNIT.fullmatch(plain)
    return (match["digits"], match["unit"]) if match and not is_number(plain) else (plain, "")


def parse_cost(text: str, decimal_comma: bool) -> float | None:
    """Parse a cost, ignoring currency signs. Return None for a blank cell.

    Whether 1,200 is twelve hundred depends on `decimal_comma`, the decimal mark of the coordinates.
    """
    if is_blank(text) and text.lower() != "nan":
        return None
    digits = "".join(c for c in _plain(text) if unicodedata.category(c) != "Sc").strip()
    digits = ungrouped(digits, "," if decimal_comma else ".")
    cost = parse_number(digits if is_number(digits) else text, "cost")
    if cost < 0:
        raise ValueError(f"cost {text} is negative")
    return cost


def parse_angle(text: str, axis: Axis, negative: bool = False) -> float:
    """Parse a decimal or sexagesimal angle into degrees north or east.

    `negative` means that the column's header says south or west.
    """
    plain = _plain(text)
    if _DECIMAL.fullmatch(plain) or not plain:
        degrees = parse_number(plain, axis)
        return -abs(degrees) if negative else degrees
    # In 35d45m28s the last letter is seconds, not south.
    match = _ANGLE.fullmatch(re.sub(rf"(?i)(m\s*{_PART}\s*)s(?!ec)", r'\1"', plain))
    letters = "".join(filter(None, match.group("before", "between", "after"))) if match else ""
    if match is None or len(letters) > 1:
        raise ValueError(
            f"{axis} {quoted(text)} is not an angle such as -35.758 or 35°45'29\" "
            f"{_HEMISPHERES[axis][1]}"
        )
    letter = letters.upper()
    if letter not in _HEMISPHERES[axis]:
        raise ValueError(f"{axis} {text} is marked {letter}; latitude and longitude seem swapped")
    *whole, last = (
        float(part.replace(",", "."))
        for part in match.group("degrees", "minutes", "seconds")
        if part is not None
    )
    parts = [*whole, last]
    if not all(part.is_integer() for part in whole) or any(part > 60 for part in parts[1:]):
        raise ValueError(f"{axis} {quoted(text)} is not valid as degrees, minutes and seconds")
    degrees = round(sum(part / 60**index for index, part in enumerate(parts)), 10)
    is_negative = match["sign"] == "-" or (letter in "SW" if letter else negative)
    return -degrees if is_negative else degrees


def says_latitude_first(remark: str) -> bool | None:
    """Tell whether a phrase such as "lon/lat" or "latitude and longitude" puts latitude first.

    Return None if the remark has no such phrase.
    """
    said = re.search(r"(?i)\b(lat|lon)[a-z]*\W+(?:and )?(?!\1)(?:lat|lon)", remark)
    return None if said is None else said[1].lower() == "lat"


def check_position(latitude: float, longitude: float) -> tuple[float, float]:
    """Check a position's range, and return it with its longitude from -180 to 180."""
    if not (math.isfinite(latitude) and math.isfinite(longitude)):
        raise ValueError(f"latitude {latitude} and longitude {longitude} should be finite numbers")
    if abs(latitude) > 90 and abs(longitude) <= 90 and -180 <= latitude <= 360:
        raise ValueError(
            f"latitude {latitude:.10g} is beyond the pole; latitude and longitude seem swapped"
        )
    if abs(latitude) > 90:
        raise ValueError(f"latitude {latitude:.10g} should be in degrees, from -90 to 90")
    if not -180 <= longitude <= 360:
        raise ValueError(f"longitude {longitude:.10g} should be in degrees, from -180 to 360")
    return latitude, wrap_longitude(longitude)


def _plain(text: str) -> str:
    if text.isascii():
        return text
    plain = unicodedata.normalize("NFKC", text.translate(_LOOKALIKES))
    return re.sub(r"\d", lambda digit: str(int(digit[0])), plain)  # any script's digits, as ASCII
