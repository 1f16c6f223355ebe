"""Tables whose columns are known by name: of channels, records, events and sub-events."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from problems.errors import InputError
from problems.formats.files.headers import words
from problems.formats.files.kinds import read_document
from problems.formats.files.numbers import is_blank
from problems.formats.files.signatures import FileFormat
from problems.formats.files.table import Sheet, TableRow

Spellings = Mapping[str, str]  # for each role, in lower case and without separators


def named_columns(header: Sequence[str], spellings: Spellings) -> dict[str, int]:
    spelt = ["".join(words(cell)) for cell in header]
    found = {role: [w for w in names.split() if w in spelt] for role, names in spellings.items()}
    return {role: spelt.index(names[0]) for role, names in found.items() if names}


def read_named_table(
    path: Path, spellings: Spellings, required: Sequence[str], notes: list[str]
) -> Sheet:
    document = read_document(path, notes)
    if document.format in (FileFormat.TABLE, FileFormat.XLSX):
        table = document.table(
            lambda row: named_columns(row, spellings).keys() >= {*required}, notes
        )
        if table.header is not None and table.rows:
            return table
    raise InputError(f"{path} should be a table with rows under the columns {', '.join(required)}")


@contextmanager
def row_values(table: Sheet, row: TableRow, spellings: Spellings) -> Iterator[dict[str, str]]:
    """Yield a row's filled cells by role.

    A ValueError raised in the `with` block becomes an `InputError` that names the row.
    """
    assert table.header is not None
    cells, columns = table.padded(row), named_columns(table.header.cells, spellings)
    try:
        yield {k: _bare(cells[at], k) for k, at in columns.items() if not is_blank(cells[at])}
    except ValueError as error:
        raise table.error(row, error) from error


def _bare(cell: str, role: str) -> str:
    """Strip from a cell the unit that its role's name ends in, such as km for `depth_km`."""
    unit = role.rpartition("_")[2]
    return re.sub(rf"(?<=\d)\s*{unit}$", "", cell) if unit in ("km", "s", "deg") else cell
