"""Results on standard output, whatever the terminal's width and encoding."""

import re
from collections.abc import Iterable
from pathlib import Path

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from optimizer.reports import run_text
from optimizer.reports.content import Table, paragraph
from optimizer.result import Result

_PROSE_WIDTH = 100
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def _shown(console: Console, text: str) -> str:
    """Without what could steer the terminal, and with escapes for what it cannot show."""
    encoding = console.encoding
    return _CONTROLS.sub(" ", text).encode(encoding, "backslashreplace").decode(encoding)


def _print_prose(console: Console, text: str, style: str = "") -> None:
    for line in Text(_shown(console, text)).wrap(console, min(console.width, _PROSE_WIDTH)):
        console.print(Text(line.plain.rstrip(), style), soft_wrap=True)


def _print_table(console: Console, table: Table) -> None:
    titles = [_shown(console, column.title) for column in table.columns]
    rows = [[_shown(console, cell) for cell in row] for row in table.rows]
    # A title may wrap; a cell never does, so that no number is cut or split.
    widths = [
        max(map(cell_len, [*title.split(), *cells, " " * min(len(title) // 2, 14)]))
        for title, *cells in zip(titles, *rows, strict=True)
    ]
    unwrapped = [max(width, cell_len(title)) for width, title in zip(widths, titles, strict=True)]
    gaps = 2 * (len(widths) - 1)
    if sum(unwrapped) + gaps <= console.width:
        widths = unwrapped
    if console.is_terminal and sum(widths) + gaps > console.width:
        for row in rows:
            pairs = zip(titles, row, strict=True)
            _print_prose(console, "; ".join(f"{title}: {cell}" for title, cell in pairs))
    else:
        grid = RichTable(
            box=box.SIMPLE_HEAD if console.encoding.startswith("utf") else None,
            show_edge=False,
            padding=(0, 1 if console.encoding.startswith("utf") else 2, 0, 0),
            pad_edge=False,
            width=sum(widths) + gaps,
        )
        for title, column, width in zip(titles, table.columns, widths, strict=True):
            grid.add_column(Text(title), justify="right" if column.numeric else "left", width=width)
        for row in rows:
            grid.add_row(*map(Text, row))
        console.print(grid, crop=False)
    if table.note:
        _print_prose(console, table.note, "dim")


def print_report(title: str, items: Iterable[str | Table], folder: Path | None = None) -> None:
    """Empty paragraphs and tables are left out."""
    console = Console(markup=False, emoji=False, highlight=False)
    _print_prose(console, title, "bold")
    for item in items:
        if isinstance(item, Table) and item.rows:
            console.print()
            _print_table(console, item)
        elif isinstance(item, str) and item:
            console.print()
            _print_prose(console, item)
    if folder is not None:
        console.print()
        for line in (f"Files:  {folder}", f"Report: {folder / 'report.html'}"):
            console.print(Text(_shown(console, line)), soft_wrap=True)


def print_result(result: Result) -> None:
    items: list[str | Table] = [
        run_text.recommendation(result),
        run_text.moves_table(result),
        run_text.measures_table(result),
        run_text.alternatives_table(result),
        paragraph(run_text.standing(result), run_text.why_stopped(result)),
    ]
    print_report(result.problem.name, items, result.folder)
