"""The files of `evaluate --out`."""

from typing import Any

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from fitness.measures.criteria import MEASURES
from optimizer.advice.gnss import gnss_warning
from optimizer.advice.measures import Measured
from optimizer.advice.next_station import NextStation
from optimizer.reports.documents import json_text, records_csv
from optimizer.reports.evaluation.document import evaluation_document
from optimizer.reports.page import page_files
from optimizer.reports.phrases import capitalized
from optimizer.reports.plots import maps, purposes
from optimizer.reports.plots.land import draw_land
from optimizer.reports.plots.sheets import map_sheet, plane_sheets, side_bar
from optimizer.reports.plots.style import GAIN_COLOURS, INK, VERMILION, house_style

FILES = (
    "report.html",
    "evaluation.json",
    *(f"{criterion}.png" for criterion in MEASURES),
    "station_worth.csv",
    "station_worth.png",
    "next_station.csv",
    "next_station.png",
    *purposes.FILES,
)
_NAMED_STATIONS = 6


def _worth_map(measured: Measured) -> Figure:
    problem, stations = measured.evaluation.problem, measured.evaluation.stations
    name = measured.name
    rise = None
    if stations and measured.resolvable:
        rise = 100 * (measured.without / measured.error - 1)
    figure, axes = map_sheet(with_bar=rise is not None)
    maps.frame_map(axes, problem, stations)
    maps.draw_region(axes, problem, search=False)
    maps.draw_fault(axes, problem)
    order = measured.most_missed
    if rise is None:
        maps.draw_stations(axes, problem, stations, "Station", maps.KEPT)
    else:
        top = max(rise[np.isfinite(rise)].max(initial=0), 0.1)
        look = {"marker": "^", "s": 75, "edgecolors": INK, "linewidths": 0.5, "cmap": GAIN_COLOURS}
        look |= {"c": np.minimum(rise, top)[order[::-1]], "norm": Normalize(0, top)}
        maps.draw_stations(axes, problem, [stations[i] for i in order[::-1]], "Station", look)
        side_bar(axes, axes.collections[-1], f"Rise in {name} if the station is lost (%)")
    named = order if len(order) <= 20 else order[:_NAMED_STATIONS]
    labels = [(stations[i], f"{rank + 1}: {stations[i].code}", INK) for rank, i in enumerate(named)]
    maps.label_stations(axes, problem, labels, stations)
    draw_land(axes)
    maps.draw_legend(axes)
    return figure


def _next_station_map(measured: Measured, scan: NextStation) -> Figure:
    problem, stations = measured.evaluation.problem, measured.evaluation.stations
    name = measured.name
    figure, axes = map_sheet(with_bar=True)
    maps.frame_map(axes, problem, [*stations, *problem.sites])
    maps.draw_region(axes, problem, search=False)
    if measured.resolvable:
        fall = 100 * (1 - scan.errors / measured.error)
        squares = maps.draw_site_values(axes, problem, scan.sites, fall, vmin=0)
        side_bar(axes, squares, f"Fall in {name} with one more station here (%)")
    else:
        look = {"cmap": f"{GAIN_COLOURS}_r", "norm": "log"}
        squares = maps.draw_site_values(axes, problem, scan.sites, scan.errors, **look)
        side_bar(axes, squares, f"{capitalized(name)} with one more station here")
    maps.draw_fault(axes, problem)
    maps.draw_stations(axes, problem, stations, "Station", maps.KEPT)
    best = [scan.sites[index] for index in scan.shortlist]
    maps.draw_stations(axes, problem, best, "Best site of its area", {**maps.NEW, "c": VERMILION})
    labels = [(site, f"{rank + 1}: {site.code}", INK) for rank, site in enumerate(best)]
    maps.label_stations(axes, problem, labels, stations)
    draw_land(axes)
    maps.draw_legend(axes)
    return figure


def evaluation_files(measured: Measured, scan: NextStation) -> dict[str, bytes]:
    facts: dict[str, Any] = {
        "problem": measured.evaluation.problem,
        "measured": measured,
        "scan": scan,
    }
    stations, realistic = measured.evaluation.stations, measured.measure.realistic
    facts["no_gnss"] = realistic and gnss_warning(measured.evaluation.problem, stations)
    with house_style():
        figures = plane_sheets([("This array", measured.evaluation)], measured.measure.key)
        figures["station_worth.png"] = _worth_map(measured)
        figures |= purposes.purpose_maps(measured.evaluation)
        if scan.shortlist:
            figures["next_station.png"] = _next_station_map(measured, scan)
        files = page_files("evaluation", facts, figures)
    document = evaluation_document(measured, scan)
    files["evaluation.json"] = json_text(document).encode()
    if document["stations"]:
        files["station_worth.csv"] = records_csv(document["stations"])
    if scan.sites:
        own = measured.measure.score_key(measured.over_subfaults)
        key = "score" if "score" in scan.scores else own
        files["next_station.csv"] = records_csv(
            [
                {"station": s.code, "latitude": s.latitude, "longitude": s.longitude, key: error}
                for s, error in zip(scan.sites, scan.errors, strict=True)
            ]
        )
    return files
