"""The files of `analyze subevents --out`."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fitness.analysis.subevents.locate import SubEvents
from optimizer.reports.analysis.figures import legend_below, stacked_sheet
from optimizer.reports.analysis.subevents.document import curves
from optimizer.reports.documents import records_csv
from optimizer.reports.page import page_files
from optimizer.reports.plots.land import draw_land
from optimizer.reports.plots.maps import KEPT, draw_fault, draw_legend, draw_stations, frame_map
from optimizer.reports.plots.sheets import map_sheet
from optimizer.reports.plots.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALE,
    VERMILION,
    house_style,
    literal,
)
from optimizer.reports.templating import Facts
from problems import Problem, Station

FILES = (
    "report.html",
    "subevents.json",
    "scores.csv",
    "picks.csv",
    "scores.png",
    "speeds.png",
    "records.png",
    "map.png",
)

_DISTANCE_LABEL = "Along strike from the hypocentre, km"
_MOST_RECORDS = 40


def _number_events(axes: Axes, result: SubEvents) -> None:
    for number, event in enumerate(result.events, 1):
        place = event.distance_km, event.score
        axes.annotate(str(number), place, (0, 4), textcoords="offset points", ha="center")


def score_curves(result: SubEvents) -> Figure:
    values, distance_km = curves(result), result.scores.distance_km
    bands = [name for name in values if name.endswith("Hz")]
    labels = ["Score", "Score by band"][: 1 + (len(bands) > 1)]
    figure, panels = stacked_sheet(labels, 1.4 + 1.9 * len(labels))
    panels[0].fill_between(distance_km, values["clock"], color=PALE, label="With a clock")
    panels[0].plot(distance_km, values["all"], color=INK, label="All stations")
    for rank, line, label in ((4, "--", "Ranks 4 and 5"), (5, ":", "Rank 5")):
        panels[0].plot(distance_km, values[f"rank_{rank}_up"], line, color=INK, lw=0.8, label=label)
    _number_events(panels[0], result)
    panels[0].set_ylim(0, 1.12 * values["all"].max())
    legend_below(figure, panels[0])
    if len(bands) > 1:
        for name, colour in zip(bands, (BLUE, VERMILION, GREEN), strict=False):
            panels[1].plot(distance_km, values[name], color=colour, label=name)
        panels[1].set_ylim(0, 1.25 * panels[1].get_ylim()[1])
        panels[1].legend(ncols=3, loc="upper right")
    panels[-1].set(xlim=distance_km[[0, -1]], xlabel=_DISTANCE_LABEL)
    return figure


def by_speed(result: SubEvents) -> Figure:
    figure, (axes,) = stacked_sheet(["Rupture speed, km/s"], 4.4)
    rows = np.array([scores.curves() for scores in result.by_speed])
    distance_km, scale = result.scores.distance_km, 1.5 / (rows.max() or 1)
    for level, (scores, row) in enumerate(zip(result.by_speed, rows, strict=True)):
        axes.fill_between(distance_km, level, level + scale * row, color=BLUE, alpha=0.15, lw=0)
        axes.plot(distance_km, level + scale * row, color=BLUE, linewidth=1)
        peaks = np.reshape(
            [(c.distance_km, level + scale * c.score) for c in scores.clusters()], (-1, 2)
        )
        axes.plot(*peaks.T, "o", color=VERMILION, ms=4, label=None if level else "Sub-event")
    axes.set_yticks(range(len(rows)), [f"{s.velocity_km_s:.2f}" for s in result.by_speed])
    axes.set(xlim=distance_km[[0, -1]], xlabel=_DISTANCE_LABEL)
    legend_below(figure, axes)
    return figure


def record_section(result: SubEvents) -> Figure:
    paths = result.paths
    first_s = paths.s_time_s[:, paths.hypocenter]
    order = np.argsort(first_s)
    shown = order[np.unique(np.linspace(0, len(order) - 1, _MOST_RECORDS).round().astype(int))]
    figure, (axes,) = stacked_sheet([""], 1.8 + 0.17 * len(shown))
    arrivals_s = paths.arrival_s(result.scores.velocity_km_s) - first_s[:, None]
    for level, index in enumerate(shown):
        station = result.stations[index]
        total = np.sum(list(station.envelopes.values()), axis=0)
        heights = level + 0.9 * total / total.max()
        axes.plot(station.times_s - first_s[index], heights, color=INK, linewidth=0.6)
        onsets_s = np.array([phase.time_s for phase in station.phases]) - first_s[index]
        label = None if level else "Phase"
        axes.plot(onsets_s, level + 0 * onsets_s, "|", color=GREY, ms=5, label=label)
    colours = BLUE, VERMILION, GREEN, ORANGE
    for number, event in enumerate(result.events):
        due_s = arrivals_s[shown, paths.place(event.distance_km)]
        colour, marker = colours[number % 4], "^osD"[number // 4 % 4]
        label = str(number + 1) if number else "Event 1"
        axes.plot(due_s, np.arange(len(shown)) - 0.1, marker, c=colour, ms=4, label=label)
    axes.set_yticks(range(len(shown)), [literal(result.stations[i].code, 8) for i in shown], size=8)
    axes.set(xlim=(-3, arrivals_s.max() + 2), ylim=(-0.7, len(shown)))
    axes.set_xlabel("Seconds after the S wave from the hypocentre")
    legend_below(figure, axes)
    return figure


def event_map(result: SubEvents, problem: Problem) -> Figure:
    figure, axes = map_sheet()
    groups: dict[bool, list[Station]] = {True: [], False: []}
    for timed in result.stations:
        latitude, longitude = np.array([timed.recording.latitude, timed.recording.longitude], float)
        groups[timed.timing == "clock"].append(Station(timed.code, latitude, longitude))
    frame_map(axes, problem, groups[True] + groups[False])
    draw_fault(axes, replace(problem, ruptures=(result.rupture,)))
    draw_stations(axes, problem, groups[True], "With a clock", KEPT)
    draw_stations(
        axes, problem, groups[False], "Without", {"marker": "^", "fc": "white", "ec": GREY}
    )
    events = [Station("", event.latitude, event.longitude) for event in result.events]
    draw_stations(
        axes, problem, events, "Sub-event", {"s": 130, "fc": "none", "ec": VERMILION, "lw": 2}
    )
    draw_land(axes)
    draw_legend(axes, 5)
    return figure


def files(facts: Facts) -> dict[str, bytes]:
    result, document = facts["result"], facts["document"]
    with house_style():
        figures = {
            "scores.png": score_curves(result),
            "speeds.png": by_speed(result),
            "records.png": record_section(result),
            "map.png": event_map(result, facts["problem"]),
        }
        pages = page_files("analysis/subevents", facts, figures)
    columns = {"distance_km": document["distance_km"], **document["scores"]}
    columns |= {f"{each['velocity_km_s']:g} km/s": each["score"] for each in document["speeds"]}
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    keys = "station", "time_s", "rank"
    picks = [{key: phase[key] for key in keys} for phase in document["phases"]]
    return pages | {"scores.csv": records_csv(rows), "picks.csv": records_csv(picks)}
