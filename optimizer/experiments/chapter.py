"""An experiment's inputs and outputs, and their conversion to a Markdown page and files."""

import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from fitness.trials.recovery import Margin
from optimizer.experiments import FOLDERS
from optimizer.experiments.claims import Claim
from optimizer.reports.phrases import (
    COHERENT_MEANING,
    SIGMA_MEANING,
    course,
    instruments,
    listed,
    number,
)
from optimizer.reports.plots.sheets import PLANE_CAPTION
from optimizer.reports.plots.style import png, render
from problems.formats.files.spreadsheet import table_text

PAGE, CLAIMS = "README.md", "claims.json"


@dataclass(frozen=True)
class Bench:
    """What an experiment has to work with."""

    jobs: int = 1
    say: Callable[[str], None] = lambda _: None  # hears what it is working on
    records: Path = Path()  # holds every folder that its RECORDS names


@dataclass(frozen=True)
class Chapter:
    title: str
    claims: Sequence[Claim]
    facts: Mapping[str, object]  # the variables of its template
    figures: Mapping[str, Figure]  # by file name
    tables: Mapping[str, str]  # the text of each CSV file


def _cell(column: str, value: object) -> object:
    """Round a computed number to five digits, since later ones differ between machines."""
    rounded = isinstance(value, float) and column not in ("latitude", "longitude")
    return float(f"{value:.5g}") if rounded else value


def csv_text(rows: Iterable[Mapping[str, object]]) -> str:
    every = list(rows)
    return table_text(list(every[0]), [list(map(_cell, row, row.values())) for row in every])


def _row(*cells: object) -> str:
    return f"| {' | '.join(str(cell) or '–' for cell in cells)} |"


def _header(*titles: str, words: int = 1) -> str:
    """Return a table's header. The first `words` columns hold text, and the others numbers."""
    return f"{_row(*titles)}\n{_row(*['---'] * words, *['--:'] * (len(titles) - words))}"


def _gain(margin: Margin) -> str:
    """Format a margin: in brackets if it is too close to call, and in bold if it is a loss."""
    if not margin.decided:
        return f"({margin})"
    return f"{margin}" if margin.gain > 0 else f"**{margin}**"


def _figure(file_name: str, caller: Callable[[], str]) -> str:
    caption = " ".join(caller().split())
    return f"![{caption.partition('. ')[0].rstrip('.')}]({file_name})\n\n{caption}\n"


_TEMPLATES = Environment(
    loader=PackageLoader(__package__, "."), undefined=StrictUndefined, trim_blocks=True
)
_TEMPLATES.globals |= {
    "SIGMA_MEANING": SIGMA_MEANING,
    "COHERENT_MEANING": COHERENT_MEANING,
    "PLANE_CAPTION": PLANE_CAPTION,
    "course": course,
    "figure": _figure,
    "gain": _gain,
    "header": _header,
    "row": _row,
    "zip": zip,
}
_TEMPLATES.filters |= {
    "f": lambda value, decimals=2: f"{value:.{decimals}f}",
    "g": "{:g}".format,
    "commas": "{:,}".format,
    "span": lambda values: f"{min(values):.2f} to {max(values):.2f}",
    "instruments": instruments,
    "listed": lambda values: listed([str(value) for value in values]),
    "median": np.median,
    "number": number,
}


def markdown(template: str, **facts: object) -> str:
    """Render a template, and unwrap each paragraph, list item and table row onto one line."""
    text = re.sub(r"(?m)^ +| +$", "", _TEMPLATES.get_template(template).render(facts))
    text = re.sub(r"(?<=\S)\n(?=\S)(?![|-] )", " ", text)
    return re.sub(r"\n{3,}", "\n\n", text).strip() + "\n"


def chapter_files(name: str, chapter: Chapter, needs_records: bool = False) -> dict[str, bytes]:
    shared = {"name": name, "chapter": chapter, "needs_records": needs_records}
    page = markdown(f"{FOLDERS[name]}/page.md.jinja", **shared, **chapter.facts)
    claims = json.dumps([asdict(claim) for claim in chapter.claims], indent=1) + "\n"
    texts = {PAGE: page, CLAIMS: claims, **chapter.tables}
    pictures = {file: png(render(figure)) for file, figure in chapter.figures.items()}
    return {file: text.encode() for file, text in texts.items()} | pictures
