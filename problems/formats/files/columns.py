"""The columns of a table, or the attributes of a map file, read by name and with their units.

A reader asks `Columns` for each quantity that it knows and then calls `note_unread`, so that
whatever else the file says is named to the user. Decimal marks, separators of thousands, units
and placeholders are dealt with here, once for every reader.
"""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from problems.errors import InputError
from problems.formats.files.headers import words
from problems.formats.files.numbers import (
    decimal_mark,
    is_blank,
    is_number,
    parse_number,
    split_unit,
    ungrouped,
)
from problems.formats.files.spreadsheet import unprotect
from problems.wording import counted, listing, quoted

Units = Mapping[str, float]


def unit_table(sizes: Mapping[str, float]) -> dict[str, float]:
    """Expand `{"m metres": 1, "km": 1000}` to one entry for each spelling of a unit."""
    return {unit: size for spellings, size in sizes.items() for unit in spellings.split()}


METRES = unit_table(
    {
        "m meter meters metre metres": 1.0,
        "km kilometer kilometers kilometre kilometres": 1e3,
        "cm centimeter centimeters centimetre centimetres": 1e-2,
        "mm millimeter millimeters millimetre millimetres": 1e-3,
        "ft feet": 0.3048,
    }
)
KILOMETRES = {unit: size_m / 1e3 for unit, size_m in METRES.items()}
SECONDS = unit_table(
    {"s sec secs second seconds": 1.0, "ms msec millisecond milliseconds": 1e-3, "min": 60.0}
)
METRES_PER_SECOND = unit_table({"ms msec mps ms1": 1.0, "kms kmsec": 1e3, "fts ftsec fps": 0.3048})
DEGREES = unit_table({"deg degs degree degrees": 1.0})
CURRENCIES = unit_table({"usd eur gbp chf jpy cny nzd aud cad mxn clp try inr idr twd krw": 1.0})

# Columns that no result could depend on: a program's bookkeeping, remarks, and the elevation,
# since every station stands on a flat surface.
_IDLE = re.compile(
    r"(sta(tion)?|site)?(elev(ation)?|alt(itude)?|height|hgt|ele|stel|z)(m|km|ft|masl)?"
    r"|(ogc)?fid|objectid|globalid|geom(etry)?|shape(leng(th)?|area)|index|no|unnamed\d*"
    r"|notes?|comments?|remarks?|description|url|references?"
    r"|tessellate|extrude|visibility|draworder|altitudemode|icon|styleurl|marker(color|size|symbol)"
)
_MOST_NAMED = 20
_NINES = re.compile(r"(?P<sign>-?)(?P<whole>9+)(?:\.(?P<decimals>9*)0*)?")


@dataclass(frozen=True)
class Quantity:
    """A number that a column may hold.

    Attributes:
        name: The usual header, which messages show, such as "latency_s".
        spellings: Every header without its unit, in lowercase and without gaps, parted by
            spaces: "latency datalatency" also finds `Data Latency (ms)`.
        units: The size of each unit, spelt likewise, in the unit of the result. A unit may stand
            in the header or after a value. Without one, a value is in the unit of the result.
        least: The smallest valid value. A smaller one is refused.
        most: The largest valid value.
        placeholders: Values that mean "not known" for this quantity, beside -9999 and the like.
    """

    name: str
    spellings: str
    units: Units = field(default_factory=dict)
    least: float = -math.inf
    most: float = math.inf
    placeholders: Collection[float] = ()

    def unit_size(self, header: str) -> float | None:
        """Return the size of the header's unit if it names this quantity, and else None."""
        found = words(header)
        spellings = self.spellings.split()
        for split in range(len(found), 0, -1):
            if "".join(found[:split]) in spellings:
                size = self.size_of(found[split:]) if found[split:] else 1.0
                if size is not None:
                    return size
        return None

    def size_of(self, unit_words: Iterable[str]) -> float | None:
        """Return the size of a unit such as `in mm per yr`, or None if it is not known."""
        return self.units.get("".join(word for word in unit_words if word not in ("in", "per")))


class Columns:
    """The rows of one file, with a record of the columns that a reader has asked for.

    Args:
        rows: Each row's cells by header, or each feature's properties.
        places: Where each row stands in the file, such as "line 12".
        path: The file, for messages.
        notes: The list to which notes are appended.
        read: The headers that have been used already.
        mark: The file's decimal mark, if its coordinates have shown it.
    """

    def __init__(
        self,
        rows: Sequence[Mapping[str, str]],
        places: Sequence[str],
        path: Path,
        notes: list[str],
        *,
        read: Iterable[str] = (),
        mark: str = ".",
    ) -> None:
        self.rows = rows
        self.places = places
        self.path = path
        self.notes = notes
        self.mark = mark
        self.headers = list(dict.fromkeys(header for row in rows for header in row))
        self._read = set(read)

    def error(self, index: int, cause: object) -> InputError:
        """Return the refusal of the row with this index, naming the file and the line."""
        return InputError(f"{self.path}, {self.places[index]}: {cause}")

    def note(self, text: str) -> None:
        self.notes.append(f"{self.path.name}: {text}")

    def mark_read(self, *headers: str) -> None:
        """Keep these headers out of the note on unread columns."""
        self._read.update(headers)

    def find(self, quantity: Quantity) -> str | None:
        """Return the header of the quantity's column. Of several, it is the first with a value."""
        named = [header for header in self.headers if quantity.unit_size(header) is not None]
        return next((header for header in named if self.is_filled(header)), None)

    def is_filled(self, header: str) -> bool:
        return not all(is_blank(row.get(header, "")) for row in self.rows)

    def texts(self, spellings: str) -> list[str]:
        """Return each row's text under one of these spellings of a header, or "" if it has none."""
        header = self.find(Quantity("", spellings))
        if header is None:
            return [""] * len(self.rows)
        self.mark_read(header)
        return [unprotect(row.get(header, "")) for row in self.rows]

    def numbers(self, quantity: Quantity, *, lenient: bool = False) -> list[float | None]:
        """Return each row's value of the quantity, or None where the file gives none.

        A value outside the quantity's range raises `InputError`. So does text that is no number,
        unless `lenient` is set, which leaves it out with a note.
        """
        header = self.find(quantity)
        if header is None:
            return [None] * len(self.rows)
        return self.numbers_under(header, quantity, quantity.unit_size(header) or 1.0, lenient)

    def numbers_under(
        self, header: str, quantity: Quantity, unit_size: float, lenient: bool = False
    ) -> list[float | None]:
        """Read a column as `numbers` does, given its header and the size of its unit."""
        self.mark_read(header)
        cells = [unprotect(row.get(header, "")) for row in self.rows]
        parts = {cell: split_unit(cell) for cell in cells if not is_blank(cell)}
        own_mark = decimal_mark(digits for digits, _ in parts.values())
        values: dict[str, float] = {}
        regrouped, missing, unreadable = [], [], []
        for cell, (digits, unit) in parts.items():
            plain = ungrouped(digits, own_mark or self.mark)
            size = quantity.size_of(words(unit)) if words(unit) else unit_size
            try:
                if size is None or not is_number(plain):
                    raise ValueError(f"{header} {quoted(cell)} is not a number in a known unit")
                number = parse_number(plain, header)
            except ValueError as error:
                if not lenient:
                    raise self.error(cells.index(cell), error) from error
                unreadable.append(quoted(cell))
                continue
            value = float(f"{number * size:.15g}")  # so that 9 mm is 0.009 m to the last bit
            if number in quantity.placeholders or _is_placeholder(number, value, quantity):
                missing.append(cell)
            elif not quantity.least <= value <= quantity.most:
                raise self.error(cells.index(cell), _out_of_range(header, cell, value, quantity))
            else:
                values[cell] = value
                if is_number(digits) and plain != digits:
                    regrouped.append(f"{digits} as {plain}")
        if regrouped:
            self.note(f"took a separator of thousands in {header} (read {listing(regrouped, 2)})")
        if missing:
            rows = listing(p for p, cell in zip(self.places, cells, strict=True) if cell in missing)
            self.note(f"took {listing(missing)} in {header} for a missing value ({rows})")
        if unreadable:
            self.note(f"left out values of {header} that are no numbers ({listing(unreadable)})")
        return [values.get(cell) for cell in cells]

    def unread(self, idle: str = "", *, every: bool = False) -> list[str]:
        """Return the headers of the columns that hold values and that nobody has asked for.

        `idle` has the spellings, as in a `Quantity`, of further columns that mean nothing here.
        With `every`, those that seldom mean anything, such as an elevation, are returned too.
        """
        spelt = {header: "".join(words(header)) for header in self.headers}
        return [
            header
            for header, spelling in spelt.items()
            if header not in self._read
            and (every or not _IDLE.fullmatch(spelling))
            and spelling not in idle.split()
            and self.is_filled(header)
        ]

    def note_unread(self, idle: str = "") -> None:
        """Name the unread columns in a note. Call it once, after the last column is read."""
        if unread := self.unread(idle):
            self.note(
                f"did not read {counted(len(unread), 'column')}: {listing(unread, _MOST_NAMED)}"
            )


def _is_placeholder(number: float, value: float, quantity: Quantity) -> bool:
    """Tell whether a number stands for "not known": a row of nines, or SAC's -12345.

    Short rows of nines are real values too, so they count only where they are out of range. A
    quantity without an upper limit, such as a price, may truly be 9999.
    """
    nines = _NINES.fullmatch(f"{number:.10g}")
    if nines is None:
        return number == -12345 or abs(number) >= 1e30
    count = len(nines["whole"]) + len(nines["decimals"] or "")
    if not quantity.least <= value <= quantity.most:
        return count >= 2
    if nines["sign"]:
        return count >= 4 or len(nines["whole"]) == 3
    return count >= 4 and math.isfinite(quantity.most)


def _out_of_range(header: str, cell: str, value: float, quantity: Quantity) -> str:
    if value < 0 <= quantity.least:
        return f"{header} {cell} is negative"
    if value < quantity.least:
        limit = f"at least {quantity.least:g}"
    else:
        limit = f"at most {quantity.most:g}"
    advice = "; if its unit is another, state that in the header" if quantity.units else ""
    return f"{header} {cell} is out of range, since {quantity.name} is {limit}{advice}"
