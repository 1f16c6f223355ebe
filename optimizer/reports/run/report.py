"""The files of a run's report."""

import io
import math
from collections.abc import Iterable, Sequence

from matplotlib.figure import Figure
from PIL import Image

from optimizer.reports.interactive import interactive_map
from optimizer.reports.page import page_files
from optimizer.reports.plots.alternatives import alternatives_sheet
from optimizer.reports.plots.charts import draw_convergence, draw_front, draw_gains, draw_worth
from optimizer.reports.plots.layout_map import layout_map
from optimizer.reports.plots.purposes import purpose_maps, trade_off_chart
from optimizer.reports.plots.sheets import chart_sheet, plane_sheets
from optimizer.reports.plots.style import house_style, png, side_by_side
from optimizer.reports.run.document import cost_rows
from optimizer.reports.run.exports import site_files
from optimizer.reports.run.text import run_facts
from optimizer.reports.templating import Facts, macros, tidied
from optimizer.result import Milestone, Result
from problems.formats.files.spreadsheet import table_text


def _history_text(history: Sequence[Milestone]) -> str:
    def line(values: Iterable[float | None]) -> str:
        return ",".join("" if v is None or math.isinf(v) else f"{v:.10g}" for v in values)

    return "\n".join([",".join(Milestone._fields), *map(line, history)]) + "\n"


def _figures(result: Result) -> dict[str, Figure]:
    panels = [("Before", result.before)] if result.before.stations else []
    figures = plane_sheets([*panels, ("After", result.after)], result.goal.measure.key)
    charts = {"gains.png": draw_gains, "convergence.png": draw_convergence}
    if result.advice.worth:
        charts["worth.png"] = draw_worth
    if result.advice.front:
        charts["worth.png"] = draw_front
    if result.quick:
        return figures
    for name, draw in charts.items():
        figures[name], axes = chart_sheet()
        draw(axes, result)
    if result.alternatives:
        figures["alternatives.png"] = alternatives_sheet(result)
    if result.trade_off[1:]:
        figures["trade_off.png"] = trade_off_chart(result.trade_off)
    return figures | purpose_maps(result.after, result.before)


def _maps(result: Result, facts: Facts) -> tuple[Figure, str]:
    sites, say = result.advice.sites, macros("run/sites.html.jinja", facts)
    areas = [site.area.outline for site in sites if site.area]
    backups = [(site.step, site.backup.station) for site in sites if site.backup]
    topics = {"Place": say.place, "Helps": say.helps, "Room": say.room, "Backup": say.backup}
    details = {
        site.station.code: [
            (label, tidied(text(site)).striptags()) for label, text in topics.items()
        ]
        for site in sites
    }
    shown = result.problem, result.stations, result.pairs, areas, backups
    return layout_map(*shown), interactive_map(*shown, details=details)


def run_report_files(result: Result) -> dict[str, bytes]:
    facts = run_facts(result)
    with house_style():
        still, moving = _maps(result, facts)
        files = page_files("run", facts, {"map.png": still, **_figures(result)}, moving)
    pair = (
        Image.open(io.BytesIO(files[f"{name}.png"])) for name in ("map", result.goal.measure.key)
    )
    files["layout.png"] = png(side_by_side(*pair))
    files["history.csv"] = _history_text(result.history).encode()
    if rows := cost_rows(result):
        files["costs.csv"] = table_text(list(rows[0]), ([*row.values()] for row in rows)).encode()
    return files | site_files(result)
