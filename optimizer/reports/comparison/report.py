"""The files of `compare --out`."""

from math import isnan

from matplotlib.figure import Figure

from fitness.measures.criteria import MEASURES
from optimizer.advice.comparison import Comparison
from optimizer.reports.comparison.document import comparison_document
from optimizer.reports.documents import json_text, records_csv
from optimizer.reports.page import page_files
from optimizer.reports.phrases import capitalized, number
from optimizer.reports.plots.layout_map import layout_map
from optimizer.reports.plots.rankings import draw_ranking
from optimizer.reports.plots.sheets import WIDTH_IN, add_axes, plane_sheets
from optimizer.reports.plots.style import BLUE, PALE, house_style

_MOST_MAPS, _MOST_BARS, _MOST_PLANES = 8, 30, 3

FILES = (
    "report.html",
    "comparison.json",
    "comparison.csv",
    "ranking.png",
    *(f"{criterion}.png" for criterion in MEASURES),
    *(f"map_{place + 1}.png" for place in range(_MOST_MAPS)),
)


def _ranking_chart(comparison: Comparison) -> Figure:
    names = [entry.name for entry in comparison.layouts[:_MOST_BARS]]
    left_in = 0.2 + 0.095 * min(max(map(len, names)), 20)
    height_in, width_in = 0.3 * len(names), (WIDTH_IN - left_in) / 3
    figure = Figure((WIDTH_IN, height_in + 0.5))
    first, loss, other = comparison.verdicts[:3]
    third = comparison.by_expected or other
    for column, verdict in enumerate((first, loss, third)[: 3 - isnan(third.values[0])]):
        axes = add_axes(figure, left_in + column * width_in, 0.1, width_in - 0.1, height_in)
        values = verdict.values[: len(names)]
        colours = [BLUE if name in verdict.winners else PALE for name in names]
        draw_ranking(axes, names, values, [number(value) for value in values], colours)
        axes.tick_params(labelleft=column == 0)
        axes.set_title("After a loss" if verdict is loss else capitalized(verdict.measure))
    return figure


def _figures(comparison: Comparison) -> dict[str, Figure]:
    problem, proposals = comparison.problem, comparison.proposals
    panels = [("Existing", comparison.before.evaluation)] if comparison.existing else []
    panels += [(entry.name, entry.measured.evaluation) for entry in proposals[:_MOST_PLANES]]
    figures = {
        "ranking.png": _ranking_chart(comparison),
        **plane_sheets(panels, problem.slip_criterion),
    }
    for place, entry in enumerate(proposals[:_MOST_MAPS], 1):
        if entry.moves:
            kept = [station for station in problem.stations if station not in entry.removed]
            figures[f"map_{place}.png"] = layout_map(problem, [*kept, *entry.added], entry.pairs)
    return figures


def comparison_files(comparison: Comparison) -> dict[str, bytes]:
    facts = {"problem": comparison.problem, "comparison": comparison}
    limits = {"most_planes": _MOST_PLANES, "most_bars": _MOST_BARS}
    with house_style():
        files = page_files("comparison", facts | limits, _figures(comparison))
    document = comparison_document(comparison)
    files["comparison.json"] = json_text(document).encode()
    files["comparison.csv"] = records_csv(document["layouts"])
    return files
