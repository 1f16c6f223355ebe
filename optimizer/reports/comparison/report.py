"""The files of `compare --out`."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from optimizer.advice.comparison import EXISTING, Comparison, Entry
from optimizer.reports.assumptions import assumptions
from optimizer.reports.comparison import text
from optimizer.reports.content import Item, Section
from optimizer.reports.documents import comparison_document, json_text, records_csv
from optimizer.reports.page_items import page_files
from optimizer.reports.phrases import number
from optimizer.reports.plots.maps import draw_layout, draw_legend
from optimizer.reports.plots.rankings import draw_ranking
from optimizer.reports.plots.sheets import (
    PLANE_CAPTION,
    WIDTH_IN,
    add_axes,
    map_sheet,
    picture,
    sigma_sheet,
)
from optimizer.reports.plots.style import BLUE, PALE, house_style
from problems import Problem

_MOST_MAPS, _MOST_BARS, _MOST_PLANES = 8, 30, 3

FILES = (
    "report.html",
    "comparison.json",
    "comparison.csv",
    "ranking.png",
    "sigma.png",
    *(f"map_{place + 1}.png" for place in range(_MOST_MAPS)),
)


def _ranking_chart(comparison: Comparison) -> Figure:
    names = [entry.name for entry in comparison.layouts[:_MOST_BARS]]
    left_in = 0.2 + 0.095 * min(max(map(len, names)), 20)
    height_in, width_in = 0.3 * len(names), (WIDTH_IN - left_in) / 3
    figure = Figure((WIDTH_IN, height_in + 0.5))
    sigma, loss, coherent = comparison.verdicts[:3]
    panels = {"Sigma": sigma, "Coherent error": coherent, "Sigma after a loss": loss}
    for column, (title, verdict) in enumerate(panels.items()):
        axes = add_axes(figure, left_in + column * width_in, 0.1, width_in - 0.1, height_in)
        values = verdict.values[: len(names)]
        colours = [BLUE if name in verdict.winners else PALE for name in names]
        draw_ranking(axes, names, values, [number(value) for value in values], colours)
        axes.tick_params(labelleft=column == 0)
        axes.set_title(title)
    return figure


def _map(problem: Problem, entry: Entry) -> Figure:
    figure, axes = map_sheet()
    kept = [station for station in problem.stations if station not in entry.removed]
    draw_layout(axes, problem, [*kept, *entry.added], entry.moves)
    draw_legend(axes)
    return figure


def _layout_items(comparison: Comparison, entry: Entry, place: int) -> list[Item]:
    """The table of a proposal's moves, then its map."""
    if not entry.moves:
        return ["This is the existing array, unchanged."]
    items: list[Item] = [text.moves_table(comparison, entry)]
    if place <= _MOST_MAPS:
        caption = f'The layout "{entry.name}". Numbers, where there is room, are rows of its table.'
        items.append(picture(f"map_{place}.png", _map(comparison.problem, entry), caption))
    return items


def _planes(comparison: Comparison, proposals: Sequence[Entry]) -> Item:
    panels = [("Existing", comparison.existing.evaluation)] if comparison.existing else []
    panels += [(entry.name, entry.evaluation) for entry in proposals[:_MOST_PLANES]]
    some = f" Only the best {_MOST_PLANES} proposals are shown." if proposals[_MOST_PLANES:] else ""
    return picture("sigma.png", sigma_sheet(panels), PLANE_CAPTION + some)


def _sections(comparison: Comparison, proposals: Sequence[Entry]) -> list[Section]:
    details = [
        Section(
            f"Rank {comparison.layouts.index(entry) + 1}: {entry.name}",
            _layout_items(comparison, entry, place),
        )
        for place, entry in enumerate(proposals, 1)
    ]
    opening: list[Item] = [
        text.conclusion(comparison),
        text.ranking_table(comparison),
    ]
    bars = "The three measures side by side. Shorter is better, and the best is blue."
    if len(comparison.layouts) > _MOST_BARS:
        bars += f" Only the first {_MOST_BARS} layouts are shown."
    measures: list[Item] = [
        picture("ranking.png", _ranking_chart(comparison), bars),
        text.effort_table(comparison),
        text.ruptures_table(comparison),
    ]
    return [
        Section("Ranking", opening),
        *details[:1],
        Section("Sigma on the fault", [_planes(comparison, proposals)]),
        Section("Gain and effort", measures),
        *details[1:],
        assumptions(comparison.problem),
    ]


def comparison_files(comparison: Comparison) -> dict[str, bytes]:
    proposals = [entry for entry in comparison.layouts if entry.name != EXISTING]
    with house_style():
        sections = _sections(comparison, proposals)
    files = page_files(comparison.problem, "Comparison of layouts", sections, comparison.warnings)
    document = comparison_document(comparison)
    files["comparison.json"] = json_text(document).encode()
    files["comparison.csv"] = records_csv(document["layouts"])
    return files
