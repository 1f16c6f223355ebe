"""The words of a column's header, whatever its case, accents, brackets and language."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from problems.formats.files.east_asian import in_english

STATION_WORDS = frozenset(("station", "sta", "stn", "st", "stat", "site", "sensor", "receiver"))

_SHORTHANDS = {
    **dict.fromkeys(("stla", "slat"), "sta lat"),
    **dict.fromkeys(("stlo", "slon", "slong"), "sta lon"),
}
# A coordinate written without gaps, such as `stalatdeg`.
_JOINED = re.compile(
    rf"({'|'.join(sorted(STATION_WORDS))})?(latitude|longitude|lat|long|lon|lng)"
    r"(deg|dd|min|sec|(?<=lat)n|(?<=latitude)n|(?<=lon|ong|lng)[ew]|(?<=gitude)[ew])?"
)
_COLUMN_NUMBER = re.compile(r"(?:^| in )column \d+$")


def words(header: str) -> list[str]:
    """Split a header into lowercase words without accents: `StaLat [°N]` is sta, lat, n."""
    return list(_words(header))


@lru_cache(maxsize=4096)
def _words(header: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"º|['’]s\b", " ", header))
    bare = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced))
    text = in_english(unicodedata.normalize("NFC", bare))
    found: list[str] = []
    for word in re.findall(r"[^\W\d_]+|\d+", text.lower()):
        joined = _JOINED.fullmatch(word)
        found += filter(None, joined.groups()) if joined else _SHORTHANDS.get(word, word).split()
    return tuple(found)


def distinct_headers(header: Sequence[str]) -> list[str]:
    """Add its number to each column whose header is empty or repeated, so that none is lost.

    The header `east, ±, north, ±` becomes `east, ±, north, ± in column 4`.
    """
    seen = set()
    distinct = []
    for number, cell in enumerate(header, 1):
        if not cell:
            distinct.append(f"column {number}")
        elif cell in seen:
            distinct.append(f"{cell} in column {number}")
        else:
            distinct.append(cell)
        seen.add(cell)
    return distinct


def as_written(header: str) -> str:
    """Return a header without the number that `distinct_headers` may have added."""
    return _COLUMN_NUMBER.sub("", header)
