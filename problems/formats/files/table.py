"""A table's header and rows, from delimited text, aligned text or a workbook."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from problems.errors import InputError
from problems.formats.files.numbers import is_angle, is_precise_angle
from problems.formats.files.text import clean
from problems.limits import MAX_ROWS
from problems.wording import counted, listing

HeaderTest = Callable[[Sequence[str]], bool]

_DELIMITERS = ",;\t|"
_HEADER_SEARCH_ROWS = 200
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])|%|//")  # but not a spreadsheet's error value
_RULE = re.compile(r"[-=+:|_\s]*")
# A quoted name, or a word with what belongs to it: [units], minutes and seconds, a hemisphere.
_WORD = re.compile(
    r"""\"([^"]*)\"(?!\S)
    |((?:[NSEW]\ (?=\d+[.°º]))?\S+
      (?:(?<=[°º'′])\ ?[\d.,]+['′"″]+[NSEW]?|\ [(\[][^)\]]*[)\]])*
      (?:(?<=[\d°º'′"″])\ [NSEW](?!\S))?)""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    text: str = ""  # the whole line, if only spaces part its cells

    @property
    def is_comment(self) -> bool:
        return _COMMENT.match(self.cells[0]) is not None


@dataclass(frozen=True)
class Sheet:
    path: Path
    header: Row | None
    rows: list[Row]  # below the header; none is empty
    sheet: str = ""

    def place(self, row: Row) -> str:
        return f"sheet {self.sheet}, row {row.line}" if self.sheet else f"line {row.line}"

    def error(self, row: Row, cause: object) -> InputError:
        return InputError(f"{self.path}, {self.place(row)}: {cause}")

    def padded(self, row: Row) -> list[str]:
        """One cell for each column of the header."""
        width = len(self.header.cells if self.header else row.cells)
        if any(row.cells[width:]) and not self.sheet:
            raise self.error(
                row,
                f"{counted(len(row.cells), 'value')} under {counted(width, 'column')}; "
                "put quotes around a value that holds the separator, as a decimal comma may",
            )
        return row.cells[:width] + [""] * (width - len(row.cells))


def text_table(text: str, path: Path, is_header: HeaderTest, notes: list[str]) -> Sheet:
    """Split at the separator under which a header appears. Failing that, the header is None."""
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{path} has more than the limit of {MAX_ROWS:,} lines; give a part of it")
    splitters = [separator for separator in _DELIMITERS if separator in text] + [" "]
    samples = {s: list(islice(_rows(text, s, path), _HEADER_SEARCH_ROWS)) for s in splitters}
    headers = {s: _find_header(rows, is_header) for s, rows in samples.items()}
    headed = [s for s in splitters if headers[s] is not None]
    separator = max(headed or splitters, key=lambda s: _evidence(samples[s]))
    rows = list(_rows(text, separator, path, check_quotes=True))
    return build_table(path, rows, is_header, notes)


def build_table(
    path: Path, rows: list[Row], is_header: HeaderTest, notes: list[str], sheet: str = ""
) -> Sheet:
    found = _find_header(rows[:_HEADER_SEARCH_ROWS], is_header)
    start, header = (0, None) if found is None else (found[0] + 1, found[1])
    table = Sheet(path, header, [], sheet)
    if header is not None:
        titles = [row for row in rows[: start - 1] if not row.is_comment]
        for row in titles:
            if len(row.cells) == len(header.cells) and _is_like(row, rows[start : start + 1]):
                raise table.error(row, f"data above the header, which is on {table.place(header)}")
        if titles:
            notes.append(f"{path.name}: skipped {counted(len(titles), 'line')} above the header")
    hidden = []
    for row in rows[start:]:
        if header is not None and row.cells == rows[start - 1].cells:
            continue  # files joined end to end repeat their header
        if not row.is_comment:
            table.rows.append(row)
        elif _holds_numbers(row):
            hidden.append(table.place(row))
    if hidden:
        notes.append(
            f"{path.name}: left out {counted(len(hidden), 'row')} marked as comments "
            f"({listing(hidden)})"
        )
    return table


def split_at_gaps(text: str) -> list[str]:
    """The cells of an aligned line in which single spaces belong to the values."""
    return [clean(cell).strip('"') for cell in re.split(r"\s{2,}|\t", text.strip())]


def _rows(text: str, separator: str, path: Path, check_quotes: bool = False) -> Iterator[Row]:
    if separator == " ":
        rows: Iterable[Row] = (
            Row(number, [a or b for a, b in _WORD.findall(clean(line))], line)
            for number, line in enumerate(io.StringIO(text), 1)
        )
    else:
        rows = _delimited_rows(text, separator, path, check_quotes)
    return (row for row in rows if not _RULE.fullmatch("".join(row.cells)))


def _delimited_rows(text: str, separator: str, path: Path, check_quotes: bool) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    unclosed = "a quotation mark opens here and is not closed"
    try:
        for cells in reader:
            if check_quotes and reader.line_num > line and _swallows_rows(cells, separator):
                raise InputError(f"{path}, line {line}: {unclosed}")
            yield Row(line, [clean(cell) for cell in cells])
            line = reader.line_num + 1
    except csv.Error as error:
        if check_quotes:
            raise InputError(f"{path}, line {line}: {unclosed}, or a value is too long") from error


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """A name may hold a line break, but not the coordinates of another row."""
    return any(
        sum(is_precise_angle(part.strip()) for part in re.split(f"[\n{separator}]", cell)) > 1
        for cell in cells
        if "\n" in cell
    )


def _holds_numbers(row: Row) -> bool:
    return sum(map(is_angle, row.cells)) > 1


def _is_like(row: Row, data: list[Row]) -> bool:
    """Whether the row has decimals where the data have them."""
    pairs = (pair for other in data for pair in zip(row.cells, other.cells, strict=False))
    return sum(is_precise_angle(one) and is_precise_angle(two) for one, two in pairs) > 1


def _evidence(rows: list[Row]) -> int:
    """How many rows this way of splitting gives numbers."""
    return sum(map(_holds_numbers, rows))


def _find_header(rows: list[Row], is_header: HeaderTest) -> tuple[int, Row] | None:
    """The last likely header before the data, since a title may use the same words."""
    found = None
    for index, row in enumerate(rows):
        readings = (way for way in _header_readings(row) if len(way.cells) > 1)
        header = next((way for way in readings if is_header(way.cells)), None)
        if header is not None and not (found and _is_remark(row, found[1], rows[index + 1 :])):
            found = index, header
        elif found is not None and _holds_numbers(row):
            break
    return found


def _is_remark(row: Row, header: Row, below: list[Row]) -> bool:
    """A comment under the header that happens to name the same things."""
    return row.is_comment and any(len(data.cells) == len(header.cells) for data in below[:1])


def _header_readings(row: Row) -> Iterator[Row]:
    cells = row.cells
    if row.text:
        apart = split_at_gaps(row.text.lstrip().lstrip("#%/"))
        if len(apart) > 1 and not any(_joins_columns(cell) for cell in apart):
            yield Row(row.line, apart, row.text)
        if re.fullmatch(r"[#%/]+", cells[0]):
            cells = cells[1:]
    yield Row(row.line, cells, row.text)


def _joins_columns(cell: str) -> bool:
    """`Station name` is one column, but `Lon Elev` is two that happen to stand close."""
    names = [a or b for a, b in _WORD.findall(cell)]
    return len(names) > 1 and not (
        len(names) == 2
        and (
            re.fullmatch(r"(?i)name|code|id|no\.?|number|date|time", names[1])
            or re.fullmatch(r"(?i)(station|site) (latitude|longitude)", cell)
        )
    )
