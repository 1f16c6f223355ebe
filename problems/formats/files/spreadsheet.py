"""CSV in which text stays text, also when a spreadsheet opens it.

A spreadsheet runs a cell that starts with `=` and turns `0123`, `1E5` or `MAR1` into a number or
a date. Such a cell gets a leading apostrophe, which our readers take off again.
"""

import csv
import io
import re
from collections.abc import Iterable, Sequence

_MONTH = (
    "(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    "|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"
)
_ALTERED = re.compile(
    rf"""\s*[=+\-@＝＋－＠].* | [\t\r\n].*               # a formula
    | (?:[#%]|//).*                                  # an error value, or a comment to our readers
    | \s*(?:
        [$€£(]?[\d.,]*\d[\d.,]*(?:e[+-]?\d+)?[%)]?   # a number
      | \d+(?:[-/:]\d+)+ | \d+(?::\d+)*\s?[ap]m      # a date or a time
      | {_MONTH}[-/ ]?\d+ | \d+[-/ ]?{_MONTH}(?:[-/ ]?\d+)?
      | true | false
    )\s*""",
    re.IGNORECASE | re.VERBOSE | re.DOTALL,
)
_SHOWN_AS_TYPED = re.compile(r"0|[1-9]\d{0,10}")


def _at_risk(text: str) -> bool:
    # Apostrophes are looked past, so that a text that really starts with one survives too.
    bare = text.lstrip("'")
    return bool(_ALTERED.fullmatch(bare)) and not _SHOWN_AS_TYPED.fullmatch(bare)


def protect(text: str) -> str:
    return f"'{text}" if _at_risk(text) else text


def unprotect(cell: str) -> str:
    """Undo `protect`. The form `="0123"`, which other programs write, is unwrapped too."""
    if cell.startswith("'") and _at_risk(cell):
        return cell[1:]
    formula = re.fullmatch(r'="([^"]*)"', cell)
    return formula[1] if formula else cell


def table_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Format a table as CSV, protecting every `str` so that a spreadsheet keeps it as text.

    Numbers must therefore be passed as numbers. None gives an empty cell.
    """
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in (header, *rows):
        writer.writerow([protect(cell) if isinstance(cell, str) else cell for cell in row])
    return text.getvalue()
