"""The files of `evaluate --out`."""

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from fitness import Evaluation
from optimizer.advice.next_station import NextStation
from optimizer.reports.assumptions import assumptions
from optimizer.reports.content import Item, Section, paragraph
from optimizer.reports.documents import evaluation_document, json_text, records_csv
from optimizer.reports.evaluation import text
from optimizer.reports.page_items import page_files
from optimizer.reports.phrases import COHERENT_MEANING, SIGMA_MEANING
from optimizer.reports.plots import maps
from optimizer.reports.plots.sheets import PLANE_CAPTION, map_sheet, picture, side_bar, sigma_sheet
from optimizer.reports.plots.style import GAIN_COLOURS, INK, VERMILION, house_style

FILES = (
    "report.html",
    "evaluation.json",
    "sigma.png",
    "station_worth.csv",
    "station_worth.png",
    "next_station.csv",
    "next_station.png",
)
_NAMED_STATIONS = 6


def _worth_map(evaluation: Evaluation) -> Figure:
    problem, stations = evaluation.problem, evaluation.stations
    rise = None
    if evaluation.resolvable:
        rise = 100 * (evaluation.sigma_without / evaluation.sigma_max - 1)
    figure, axes = map_sheet(with_bar=rise is not None)
    maps.frame_map(axes, problem, stations)
    maps.draw_region(axes, problem, search=False)
    maps.draw_fault(axes, problem)
    order = text.by_worth(evaluation)
    if rise is None:
        maps.draw_stations(axes, problem, stations, "Station", maps.KEPT)
    else:
        top = max(rise[np.isfinite(rise)].max(initial=0), 0.1)
        look = {"marker": "^", "s": 75, "edgecolors": INK, "linewidths": 0.5, "cmap": GAIN_COLOURS}
        look |= {"c": np.minimum(rise, top)[order[::-1]], "norm": Normalize(0, top)}
        maps.draw_stations(axes, problem, [stations[i] for i in order[::-1]], "Station", look)
        side_bar(axes, axes.collections[-1], "Rise in sigma if the station is lost (%)")
    named = order if len(order) <= 20 else order[:_NAMED_STATIONS]
    labels = [(stations[i], f"{rank + 1}: {stations[i].code}", INK) for rank, i in enumerate(named)]
    maps.label_stations(axes, problem, labels, stations)
    maps.draw_legend(axes)
    return figure


def _next_station_map(evaluation: Evaluation, scan: NextStation) -> Figure:
    problem, stations = evaluation.problem, evaluation.stations
    figure, axes = map_sheet(with_bar=True)
    maps.frame_map(axes, problem, [*stations, *problem.sites])
    maps.draw_region(axes, problem, search=False)
    if evaluation.resolvable:
        fall = 100 * (1 - scan.sigma_max / evaluation.sigma_max)
        squares = maps.draw_site_values(axes, problem, scan.sites, fall, vmin=0)
        side_bar(axes, squares, "Fall in sigma with one more station here (%)")
    else:
        look = {"cmap": f"{GAIN_COLOURS}_r", "norm": "log"}
        squares = maps.draw_site_values(axes, problem, scan.sites, scan.sigma_max, **look)
        side_bar(axes, squares, "Sigma with one more station here")
    maps.draw_fault(axes, problem)
    maps.draw_stations(axes, problem, stations, "Station", maps.KEPT)
    best = [scan.sites[index] for index in scan.shortlist]
    maps.draw_stations(axes, problem, best, "Best site of its area", {**maps.NEW, "c": VERMILION})
    labels = [(site, f"{rank + 1}: {site.code}", INK) for rank, site in enumerate(best)]
    maps.label_stations(axes, problem, labels, stations)
    maps.draw_legend(axes)
    return figure


def _sections(evaluation: Evaluation, scan: NextStation) -> list[Section]:
    advice = text.next_station_advice(evaluation, scan)
    opening: list[Item] = [
        paragraph(text.summary(evaluation), advice if scan.shortlist else ""),
        paragraph(SIGMA_MEANING, COHERENT_MEANING),
        text.ruptures_table(evaluation),
    ]
    planes = picture("sigma.png", sigma_sheet([("This array", evaluation)]), PLANE_CAPTION)
    additions: list[Item] = [advice]
    if scan.shortlist:
        caption = "What one more station would do at each candidate site; darker is better."
        additions = [
            picture("next_station.png", _next_station_map(evaluation, scan), caption),
            text.next_station_table(evaluation, scan),
        ]
    shades = "; the darker, the more missed" if evaluation.resolvable else ""
    caption = f"The stations{shades}. Numbers are rows of the table below."
    worth: list[Item] = [
        picture("station_worth.png", _worth_map(evaluation), caption),
        text.stations_table(evaluation, with_places=True),
    ]
    return [
        Section("Summary", opening),
        Section("Sigma on the fault", [planes]),
        Section("Where one more station would help", additions),
        Section("What each station is worth", worth),
        assumptions(evaluation.problem),
    ]


def evaluation_files(evaluation: Evaluation, scan: NextStation) -> dict[str, bytes]:
    with house_style():
        files = page_files(
            evaluation.problem, "Evaluation of an array", _sections(evaluation, scan)
        )
    document = evaluation_document(evaluation, scan)
    files["evaluation.json"] = json_text(document).encode()
    if evaluation.stations:
        files["station_worth.csv"] = records_csv(document["stations"])
    if scan.sites:
        files["next_station.csv"] = records_csv(
            [
                {
                    "station": s.code,
                    "latitude": s.latitude,
                    "longitude": s.longitude,
                    "sigma_max": x,
                }
                for s, x in zip(scan.sites, scan.sigma_max, strict=True)
            ]
        )
    return files
