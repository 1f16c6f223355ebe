"""Results on standard output, whatever the terminal's width and encoding."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from html.parser import HTMLParser
from itertools import zip_longest
from pathlib import Path

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from optimizer.reports.templating import Facts, macros, tidied

_PROSE_WIDTH = 100
_GLUE = "\ue000"  # stands in for a space at which no line may break
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]")


@dataclass
class _Block:
    """A paragraph, as one row of one cell, or a table under its row of titles."""

    look: str  # "table", or a paragraph's style
    rows: list[list[str]]
    numeric: list[bool] = field(default_factory=list)  # of each column


class _Blocks(HTMLParser):
    """A parser that collects the paragraphs and tables of a template's HTML."""

    def __init__(self, html: str) -> None:
        super().__init__()
        self.blocks = [_Block("", [[""]])]
        self.feed(str(html))  # pieces of Markup would escape whatever is joined to them
        self.close()
        for block in self.blocks:
            block.rows = [[" ".join(cell.split()) for cell in row] for row in block.rows]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given, last = dict(attrs), self.blocks[-1]
        if tag in ("p", "h2", "li"):
            style = "bold" if tag == "h2" else "dim" if given.get("class") == "note" else ""
            self.blocks.append(_Block(style, [[""]]))
        elif tag == "table":
            self.blocks.append(_Block("table", []))
        elif tag == "tr":
            last.rows.append([])
        elif tag in ("th", "td"):
            last.rows[-1].append("")
            if len(last.rows) == 1:
                last.numeric.append(given.get("class") == "number")
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("p", "h2", "li", "table"):
            self.blocks.append(_Block("", [[""]]))

    def handle_data(self, data: str) -> None:
        if (rows := self.blocks[-1].rows) and rows[-1]:
            rows[-1][-1] += data


def _shown(console: Console, text: str) -> str:
    """Replace control characters by spaces, and escape what the terminal cannot encode."""
    encoding = console.encoding
    return _CONTROLS.sub(" ", text).encode(encoding, "backslashreplace").decode(encoding)


def _print_prose(console: Console, text: str, style: str = "") -> None:
    glued = _shown(console, text).replace(" %", f"{_GLUE}%")
    for line in Text(glued).wrap(console, min(console.width, _PROSE_WIDTH)):
        console.print(Text(line.plain.replace(f"{_GLUE}%", " %").rstrip(), style), soft_wrap=True)


def _widths(table: _Block, titles: list[str], rows: list[list[str]], room: int) -> list[int]:
    """Return column widths that fit the room if possible, wrapping long titles and then text.

    A number is never cut or split.
    """
    columns = list(zip(titles, *rows, strict=True))
    natural = [max(map(cell_len, column)) for column in columns]
    if sum(natural) <= room:
        return natural
    widths = [
        max(map(cell_len, [*title.split(), *cells, " " * min(len(title) // 2, 14)]))
        for title, *cells in columns
    ]
    for index in sorted(range(len(widths)), key=lambda index: -widths[index]):
        if not table.numeric[index] and sum(widths) > room:
            words = " ".join(columns[index]).split()
            least = max([min(widths[index], 14), *map(cell_len, words)])
            widths[index] = max(least, widths[index] - (sum(widths) - room))
    return widths


def _print_table(console: Console, table: _Block) -> None:
    titles, *rows = [[_shown(console, cell) for cell in row] for row in table.rows]
    gaps = 2 * (len(titles) - 1)
    # A file has no limit of width, and is easier to search with each row on one line.
    widths = _widths(table, titles, rows, console.width - gaps if console.is_terminal else 1000)
    if console.is_terminal and sum(widths) + gaps > console.width:
        for row in rows:
            pairs = zip(titles, row, strict=True)
            _print_prose(console, "; ".join(f"{title}: {cell}" for title, cell in pairs))
    else:
        # Rich's own tables take a millisecond a row, and a network has hundreds of stations.
        columns = [*zip(widths, table.numeric, strict=True)]
        console.out("\n".join(_lines(console, titles, columns)), style="bold")
        if console.encoding.startswith("utf"):
            console.out("\u2500" * (sum(widths) + gaps))
        console.out("\n".join(line for row in rows for line in _lines(console, row, columns)))


def _lines(console: Console, row: list[str], columns: list[tuple[int, bool]]) -> Iterator[str]:
    """Yield the lines of one row, wrapped and aligned in columns given as (width, numeric)."""
    wrapped = [
        [cell]
        if cell_len(cell) <= width
        else [t.plain.strip() for t in Text(cell).wrap(console, width)]
        for cell, (width, _) in zip(row, columns, strict=True)
    ]
    for parts in zip_longest(*wrapped, fillvalue=""):
        padded = []
        for part, (width, numeric) in zip(parts, columns, strict=True):
            space = " " * (width - cell_len(part))
            padded.append(space + part if numeric else part + space)
        yield "  ".join(padded).rstrip()


def print_report(command: str, facts: Facts, folder: Path | None = None) -> None:
    """Print the `terminal()` of a command's template, under the problem's name or `title`."""
    console = Console(markup=False, emoji=False, highlight=False)
    problem = facts.get("problem")
    _print_prose(console, problem.name if problem else facts["title"], "bold")
    if problem and problem.provenance:
        _print_prose(console, problem.provenance, "dim")
    html = tidied(macros(f"{command}/report.html.jinja", facts).terminal())
    for block in _Blocks(html).blocks:
        if block.look == "table":
            console.print()
            _print_table(console, block)
        elif block.rows[0][0]:
            if block.look != "dim":
                console.print()
            _print_prose(console, block.rows[0][0], block.look)
    if folder is not None:
        console.print()
        for label, path in (("Files:  ", folder), ("Report: ", folder / "report.html")):
            console.print(Text(label + _shown(console, str(path))), soft_wrap=True)
