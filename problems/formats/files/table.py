"""A table's header and rows, from delimited text, aligned text or a workbook."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, takewhile
from pathlib import Path

from problems.errors import InputError
from problems.formats.files.numbers import is_angle, is_precise_angle
from problems.formats.files.text import clean
from problems.limits import MAX_ROWS
from problems.wording import counted, listing

HeaderTest = Callable[[Sequence[str]], bool]

_DELIMITERS = ",;\t|"
_HEADER_SEARCH_ROWS = 200  # without the comments
_MOST_COMMENTS = 5_000
_MOST_COLUMNS = 5_000
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])|%|//")  # but not a spreadsheet's error value
_LABEL = re.compile(r"(?i)\A[#%/\s]*(?:columns?(?: are)?|fields|format|header|order)\s*[:=]")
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
class TableRow:
    line: int
    cells: list[str]
    text: str = ""  # the whole line, if only spaces part its cells

    @property
    def is_comment(self) -> bool:
        return _COMMENT.match(self.cells[0]) is not None


@dataclass(frozen=True)
class Sheet:
    path: Path
    header: TableRow | None
    rows: list[TableRow]  # below the header; none is empty
    unit: str = "line"  # what a row's number counts: "sheet Array, row"
    remarks: str = ""  # the comments above the rows

    def place(self, row: TableRow) -> str:
        return f"{self.unit} {row.line}"

    def error(self, row: TableRow, cause: object) -> InputError:
        return InputError(f"{self.path}, {self.place(row)}: {cause}")

    def padded(self, row: TableRow) -> list[str]:
        """Return a row's cells, padded or cut to one for each column of the header."""
        width = len(self.header.cells if self.header else row.cells)
        if any(row.cells[width:]) and self.unit == "line":
            raise self.error(
                row,
                f"{counted(len(row.cells), 'value')} under {counted(width, 'column')}; "
                "put quotes around a value that holds the separator, as a decimal comma may",
            )
        return row.cells[:width] + [""] * (width - len(row.cells))


def text_table(text: str, path: Path, is_header: HeaderTest, notes: list[str]) -> Sheet:
    """Parse text as a table, choosing the separator under which a header appears.

    If no separator reveals a header, the table's header is None.
    """
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{path} has more than the limit of {MAX_ROWS:,} lines; give a part of it")
    splitters = [separator for separator in _DELIMITERS if separator in text] + [" "]
    samples = {s: _head(_rows(text, s, path)) for s in splitters}
    evidence = {s: _evidence(rows) for s, rows in samples.items()}
    headed = [
        s
        for s in splitters
        if 2 * evidence[s] >= max(evidence.values()) and _find_header(samples[s], is_header)
    ]
    if headed:
        separator = max(headed, key=evidence.__getitem__)
    else:  # rows may mix tabs and spaces
        separator = max(splitters, key=lambda s: (evidence[s], _count_decimals(samples[s])))
    rows = list(_rows(text, separator, path, check_quotes=True))
    table = build_table(path, rows, is_header, notes)
    return _without_padding(table) if separator == "\t" else table


def _without_padding(table: Sheet) -> Sheet:
    """Remove the empty cells left by tabs that only align the columns.

    Such tabs show as rows of different lengths that all have the same number of filled cells.
    """
    rows = [*filter(None, [table.header]), *table.rows]
    filled = [replace(row, cells=list(filter(None, row.cells))) for row in rows]
    if len({len(row.cells) for row in filled}) > 1 or len({len(row.cells) for row in rows}) < 2:
        return table
    header = table.header and filled.pop(0)
    return replace(table, header=header, rows=filled)


def build_table(
    path: Path, rows: list[TableRow], is_header: HeaderTest, notes: list[str], unit: str = "line"
) -> Sheet:
    found = _find_header(_head(rows), is_header) or _find_header(_head(rows), is_header, True)
    if found is None and len(rows) > 1:
        last = _find_header(rows[-1:], is_header, True)
        found = last and (len(rows) - 1, last[1])
    if found is not None and found[0] == len(rows) - 1 and _evidence(rows[:-1]):  # a footer
        rows, found = [rows[-1], *rows[:-1]], (0, found[1])
    start, header = (0, None) if found is None else (found[0] + 1, found[1])
    above = (*rows[:start], *takewhile(lambda row: row.is_comment, rows[start:]))
    table = Sheet(path, header, [], unit, " ".join(" ".join(row.cells) for row in above))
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
    """Split an aligned line at tabs and runs of spaces. Single spaces stay within the values."""
    return [clean(cell).strip('"') for cell in re.split(r"\s{2,}|\t", text.strip())]


def _rows(text: str, separator: str, path: Path, check_quotes: bool = False) -> Iterator[TableRow]:
    if separator == " ":
        rows: Iterable[TableRow] = (
            TableRow(number, _words(line), line) for number, line in enumerate(io.StringIO(text), 1)
        )
    else:
        rows = _delimited_rows(text, separator, path, check_quotes)
    return (row for row in rows if not _RULE.fullmatch("".join(row.cells)))


def _delimited_rows(
    text: str, separator: str, path: Path, check_quotes: bool
) -> Iterator[TableRow]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    unclosed = "a quotation mark opens here and is not closed"
    try:
        for cells in reader:
            if check_quotes and reader.line_num > line and _swallows_rows(cells, separator):
                raise InputError(f"{path}, line {line}: {unclosed}")
            yield TableRow(line, [clean(cell) for cell in cells])
            line = reader.line_num + 1
    except csv.Error as error:
        if check_quotes:
            raise InputError(f"{path}, line {line}: {unclosed}, or a value is too long") from error


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Tell whether an unclosed quotation mark has pulled further rows into one cell.

    A name may hold a line break, but not the coordinates of another row.
    """
    return any(
        sum(is_precise_angle(part.strip()) for part in re.split(f"[\n{separator}]", cell)) > 1
        for cell in cells
        if "\n" in cell
    )


def _head(rows: Iterable[TableRow]) -> list[TableRow]:
    head, left = [], _HEADER_SEARCH_ROWS
    for row in islice(rows, _MOST_COMMENTS):
        head.append(row)
        if not (left := left - (not row.is_comment)):
            break
    return head


def _holds_numbers(row: TableRow) -> bool:
    return sum(map(is_angle, row.cells)) > 1


def _is_like(row: TableRow, data: list[TableRow]) -> bool:
    """Tell whether the row has decimals in at least two columns where the data have them."""
    pairs = (pair for other in data for pair in zip(row.cells, other.cells, strict=False))
    return sum(is_precise_angle(one) and is_precise_angle(two) for one, two in pairs) > 1


def _evidence(rows: list[TableRow]) -> int:
    """Count the rows with two or more numbers, as evidence that the separator is right."""
    return sum(_holds_numbers(row) for row in rows if not row.is_comment)


def _count_decimals(rows: list[TableRow]) -> int:
    return sum(is_precise_angle(cell) for row in rows[-20:] for cell in row.cells)


def _find_header(
    rows: list[TableRow], is_header: HeaderTest, respaced: bool = False
) -> tuple[int, TableRow] | None:
    """Find the last likely header before the data, since a title may use the same words.

    Return its index and its row, or None.

    A `respaced` header may be separated otherwise than the rows.
    """
    found = None
    for index, row in enumerate(rows):
        readings = (
            way for way in _header_readings(row, respaced) if 1 < len(way.cells) <= _MOST_COLUMNS
        )
        header = next((way for way in readings if is_header(way.cells)), None)
        if header is not None and not (found and _is_remark(row, found[1], rows[index + 1 :])):
            found = index, header
        elif found is not None and _holds_numbers(row):
            break
    return found


def _is_remark(row: TableRow, header: TableRow, below: list[TableRow]) -> bool:
    """Tell whether a row is a comment below the header that happens to use the same words."""
    return row.is_comment and any(len(data.cells) == len(header.cells) for data in below[:1])


def _header_readings(row: TableRow, respaced: bool) -> Iterator[TableRow]:
    """Yield each way to split a row into a header. Each keeps the whole line as its text."""
    whole = row.text or ", ".join(row.cells)
    bare = _LABEL.sub("", whole).lstrip().lstrip("#%/!*")
    if row.text:
        apart = split_at_gaps(bare)
        if len(apart) > 1 and not any(_joins_columns(cell) for cell in apart):
            yield TableRow(row.line, apart, whole)
        if re.search(r"[,;|]", bare) and respaced:
            yield TableRow(row.line, [clean(cell) for cell in re.split(r"[,;|]", bare)], whole)
    else:
        yield TableRow(row.line, [_LABEL.sub("", row.cells[0]).strip(), *row.cells[1:]], whole)
    if respaced:
        yield TableRow(row.line, _words(re.sub(r"[,;|]", " ", bare)), whole)
    elif row.text and not re.search(r"\w[,;]( |$)", bare):
        yield TableRow(row.line, _words(bare), whole)


def _words(line: str) -> list[str]:
    return [quoted or word for quoted, word in _WORD.findall(clean(line))]


def _joins_columns(cell: str) -> bool:
    """Tell whether a header cell is really several columns with single spaces between them.

    `Station name` is one column, but `Lon Elev` is two.
    """
    names = _words(cell)
    return len(names) > 1 and not (
        len(names) == 2
        and (
            re.fullmatch(r"(?i)name|code|id|no\.?|number|date|time", names[1])
            or re.fullmatch(r"(?i)(station|site) (latitude|longitude)", cell)
        )
    )
