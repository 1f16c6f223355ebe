"""Tables from xlsx workbooks."""

import io
import re
import warnings
from datetime import datetime, time
from pathlib import Path
from typing import Any

from problems.errors import InputError
from problems.formats.files.table import HeaderTest, Sheet, TableRow, build_table
from problems.formats.files.text import clean
from problems.wording import listing


def headed_sheets(data: bytes, path: Path, is_header: HeaderTest) -> list[str]:
    """List the visible sheets that have a header."""
    return _headed(_sheets(data, path), is_header)


def _headed(sheets: dict[str, list[TableRow]], is_header: HeaderTest) -> list[str]:
    return [name for name, rows in sheets.items() if any(is_header(r.cells) for r in rows[:200])]


def workbook_table(
    data: bytes, path: Path, is_header: HeaderTest, notes: list[str], sheet: str | None = None
) -> Sheet:
    """Read this sheet, or else the first visible one that has a header."""
    sheets = _sheets(data, path)
    headed = _headed(sheets, is_header) if sheet is None else [sheet]
    name = (headed or list(sheets) or [""])[0]
    if len(headed) > 1:
        notes.append(f"{path.name}: read sheet {name} and left out {listing(headed[1:])}")
    return build_table(path, sheets.get(name, []), is_header, notes, f"sheet {name}, row")


def _sheets(data: bytes, path: Path) -> dict[str, list[TableRow]]:
    from openpyxl import load_workbook

    sheets = {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in sorted(book.worksheets, key=lambda s: s.sheet_state != "visible"):
                sheet.reset_dimensions()  # some programs state too small a size
                rows = (TableRow(n, [_text(c) for c in row]) for n, row in enumerate(sheet.rows, 1))
                sheets[sheet.title] = [row for row in rows if any(row.cells)]
    except Exception as error:  # openpyxl has no exception of its own for a damaged file
        raise InputError(f"{path} is not a readable xlsx workbook ({error})") from error
    return sheets


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime):
        return (value.date() if value.time() == time() else value).isoformat()
    if isinstance(value, int) and re.fullmatch("0+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # the code 0123, stored as 123
    return "" if value is None else clean(str(value))
