"""Places in a run's report that a later command fills, as `rehearse` does.

A slot is a pair of HTML comments. The first holds a fingerprint of the plan, so that a slot keeps
its content when `resume` writes the report again for the same plan, and loses it for another.
"""

import hashlib
import re
from collections.abc import Iterable, Mapping
from typing import Literal, get_args

from problems import Station

# A few sentences on the first screen, and a section of its own after the plan's details.
Slot = Literal["rehearsal-summary", "rehearsal-section"]

# Reports of earlier releases have no slots, but all have this heading.
_LAST_HEADING = '<h2 id="assumptions">'


def _pattern(slot: Slot) -> re.Pattern[str]:
    return re.compile(rf"(?s)(<!-- {slot} \w+ -->)(.*?)(<!-- /{slot} -->)")


def fingerprint(stations: Iterable[Station], score: float) -> str:
    """Return a short hash of a layout and its score, which changes when either does."""
    places = sorted((s.code, s.latitude, s.longitude, s.instrument) for s in stations)
    return hashlib.sha256(repr((places, f"{score:.6g}")).encode()).hexdigest()[:16]


def filled(page: str, contents: Mapping[Slot, str]) -> str:
    """Return a run's report.html with this HTML, which must be escaped already, in its slots.

    What a slot held before is replaced. A report without slots gets them before its last section.
    """
    for slot, html in contents.items():
        if not _pattern(slot).search(page):
            empty = f"<!-- {slot} 0 --><!-- /{slot} -->"
            page = page.replace(_LAST_HEADING, empty + _LAST_HEADING, 1)
        if found := _pattern(slot).search(page):
            page = page[: found.start(2)] + str(html) + page[found.end(2) :]
    return page


def carried_over(page: str, earlier_page: str) -> str:
    """Return the page with what the earlier one held in its slots, if both show the same plan."""
    kept: dict[Slot, str] = {}
    for slot in get_args(Slot):
        new, old = _pattern(slot).search(page), _pattern(slot).search(earlier_page)
        if new and old and new[1] == old[1]:
            kept[slot] = old[2]
    return filled(page, kept)
