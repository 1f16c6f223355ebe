"""Results on standard output, whatever the terminal's width and encoding."""

import re
from collections.abc import Iterable
from pathlib import Path

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from optimizer.reports.content import Table, paragraph
from optimizer.reports.run import text as run_text
from optimizer.result import Result
from problems import Problem

_PROSE_WIDTH = 100
_GLUE = "\ue000"  # stands in for a space at which no line may break
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def _shown(console: Console, text: str) -> str:
    """Without what could steer the terminal, and with escapes for what it cannot show."""
    encoding = console.encoding
    return _CONTROLS.sub(" ", text).encode(encoding, "backslashreplace").decode(encoding)


def _print_prose(console: Console, text: str, style: str = "") -> None:
    glued = _shown(console, text).replace(" %", f"{_GLUE}%")
    for line in Text(glued).wrap(console, min(console.width, _PROSE_WIDTH)):
        console.print(Text(line.plain.replace(f"{_GLUE}%", " %").rstrip(), style), soft_wrap=True)


def _widths(table: Table, titles: list[str], rows: list[list[str]], room: int) -> list[int]:
    """Wrap long titles if need be, then text. A number is never cut or split."""
    columns = list(zip(titles, *rows, strict=True))
    natural = [max(map(cell_len, column)) for column in columns]
    if sum(natural) <= room:
        return natural
    widths = [
        max(map(cell_len, [*title.split(), *cells, " " * min(len(title) // 2, 14)]))
        for title, *cells in columns
    ]
    for index in sorted(range(len(widths)), key=lambda index: -widths[index]):
        if not table.columns[index].numeric and sum(widths) > room:
            words = " ".join(columns[index]).split()
            least = max([min(widths[index], 14), *map(cell_len, words)])
            widths[index] = max(least, widths[index] - (sum(widths) - room))
    return widths


def _print_table(console: Console, table: Table) -> None:
    titles = [_shown(console, column.title) for column in table.columns]
    rows = [[_shown(console, cell) for cell in row] for row in table.rows]
    gaps = 2 * (len(titles) - 1)
    # A file has no edge, and is easier to search with each row on one line.
    widths = _widths(table, titles, rows, console.width - gaps if console.is_terminal else 1000)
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


def print_report(
    problem: Problem, items: Iterable[str | Table], folder: Path | None = None
) -> None:
    """Empty paragraphs and tables are left out."""
    console = Console(markup=False, emoji=False, highlight=False)
    _print_prose(console, problem.name, "bold")
    if problem.provenance:
        _print_prose(console, problem.provenance, "dim")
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
    print_report(result.problem, items, result.folder)
