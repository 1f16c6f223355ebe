"""What an experiment hands over, and the Markdown page and files that it becomes."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass

from optimizer.experiments.claims import Claim
from optimizer.reports.content import Column, Item, Picture, Section, Table
from problems.formats.files.spreadsheet import table_text

PAGE, CLAIMS = "README.md", "claims.json"
Say = Callable[[str], None]  # hears what an experiment is working on


@dataclass(frozen=True)
class Chapter:
    title: str
    opening: Sequence[Item]
    claims: Sequence[Claim]
    sections: Sequence[Section]
    basis: Sequence[Item]  # what is real, reconstructed or calibrated
    tables: Mapping[str, str]  # the text of each CSV file


def _cell(column: str, value: object) -> object:
    """A computed number keeps five digits: later ones differ between machines."""
    rounded = isinstance(value, float) and column not in ("latitude", "longitude")
    return float(f"{value:.5g}") if rounded else value


def csv_text(rows: Iterable[Mapping[str, object]]) -> str:
    listed = list(rows)
    return table_text(list(listed[0]), [list(map(_cell, row, row.values())) for row in listed])


def table(
    titles: Sequence[str], rows: Iterable[Sequence[str]], note: str = "", words: int = 1
) -> Table:
    """A table from its rows. The first `words` columns are text, the others numbers."""
    columns = zip(titles, zip(*rows, strict=True), strict=True)
    return Table([Column(*column, at >= words) for at, column in enumerate(columns)], note)


def _item_text(item: Item) -> str:
    if isinstance(item, str):
        return item
    if isinstance(item, Picture):
        return (
            f"![{item.caption.partition('. ')[0].rstrip('.')}]({item.file_name})\n\n{item.caption}"
        )
    lines = [
        [column.title for column in item.columns],
        ["--:" if column.numeric else "---" for column in item.columns],
        *item.rows,
    ]
    text = "\n".join(f"| {' | '.join(cell or '–' for cell in line)} |" for line in lines)
    return f"{text}\n\n{item.note}".rstrip()


def markdown(title: str, opening: Sequence[Item], sections: Sequence[Section]) -> str:
    parts = [f"# {title}", *map(_item_text, opening)]
    for section in sections:
        parts += [f"## {section.title}", *map(_item_text, section.items)]
    return "\n\n".join(parts) + "\n"


def claims_table(claims: Sequence[Claim], pages: Sequence[str] = ()) -> Table:
    """With `pages`, each claim links to the page that it comes from."""
    sources = [f"({claim.source})" for claim in claims]
    if pages:
        sources = [f"({c.source}; [{p}]({p}/{PAGE}))" for c, p in zip(claims, pages, strict=True)]
    rows = [
        [
            f"{claim.statement} {source}",
            claim.verdict if all(claim.checks) else f"**{claim.verdict}**",
            *(claim.rule, claim.published, claim.ours, claim.ratio),
        ]
        for claim, source in zip(claims, sources, strict=True)
    ]
    note = (
        "Published and Ours give the quantity that the rule names, and Ratio is ours over the "
        "published. A dash means that the paper's text gives no number. The papers judge in "
        "words; the rules and their thresholds are ours."
    )
    return table(["Claim", "Verdict", "Holds if", "Published", "Ours", "Ratio"], rows, note, 6)


def chapter_files(name: str, chapter: Chapter) -> dict[str, bytes]:
    data = ", ".join(f"[{file}]({file})" for file in chapter.tables if "/" not in file)
    sections = [
        Section("Published claims", [claims_table(chapter.claims)]),
        *chapter.sections,
        Section("What is real, reconstructed or calibrated", chapter.basis),
        Section("Data", [f"{data}. `stationopt reproduce {name}` writes this folder."]),
    ]
    texts = {
        PAGE: markdown(chapter.title, chapter.opening, sections),
        CLAIMS: json.dumps([asdict(claim) for claim in chapter.claims], indent=1) + "\n",
        **chapter.tables,
    }
    items = [*chapter.opening, *(item for section in sections for item in section.items)]
    pictures = {item.file_name: item.png for item in items if isinstance(item, Picture)}
    return {file: text.encode() for file, text in texts.items()} | pictures
