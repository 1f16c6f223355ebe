"""The files of `analyze polarization --out`."""

import numpy as np
from matplotlib.figure import Figure

from fitness.analysis.polarization import Polarization, StationPolarization
from optimizer.reports.analysis.figures import TIME_LABEL, draw_by_type, legend_below, stacked_sheet
from optimizer.reports.analysis.polarization.document import series
from optimizer.reports.documents import records_csv
from optimizer.reports.page import page_files
from optimizer.reports.plots.sheets import WIDTH_IN
from optimizer.reports.plots.style import BLUE, GREY, INK, house_style, literal
from optimizer.reports.templating import Facts

MOST_DRAWN = 6  # stations
FILES = (
    "report.html",
    "polarization.json",
    "polarization.csv",
    "series.csv",
    "particle-motion.png",
    *(f"station-{number}.png" for number in range(1, MOST_DRAWN + 1)),
)


def against_time(station: StationPolarization) -> Figure:
    labels = "", "Azimuth, °", "Dip, °", "Ellipticity", "Strength"
    figure, (traces, *panels) = stacked_sheet(labels, 6.2)
    times_s = np.linspace(*station.window_s, station.samples.shape[1])
    scaled = station.samples / (np.abs(station.samples).max() or 1)
    traces.plot(times_s, (0.7 * scaled - np.arange(3)[:, None]).T, color=INK, linewidth=0.6)
    traces.set_yticks([0, -1, -2], ["North", "East", "Up"])
    traces.set(title=literal(station.code), xlim=station.window_s)
    values = series(station)
    tops = {"azimuth_deg": 180, "dip_deg": 90, "ellipticity": 1, "strength": 1}
    for axes, (key, top) in zip(panels, tops.items(), strict=True):
        draw_by_type(axes, station.times_s, values[key], station.wave_types)
        axes.set(ylim=(-0.06 * top, 1.06 * top), yticks=[0, top / 2, top])
    panels[-1].set_xlabel(TIME_LABEL)
    legend_below(figure, panels[-1])
    return figure


def particle_motion(stations: list[StationPolarization]) -> Figure:
    """Plot each station's particle motion from above, and from the side.

    The side view is the vertical plane through the direction of largest horizontal motion.
    """
    side_in = min(2.4, WIDTH_IN / len(stations) - 0.2)
    figure = Figure((WIDTH_IN, 2 * side_in + 1.1), layout="constrained")
    grid = figure.subplots(2, len(stations), squeeze=False)
    for station, (above, beside) in zip(stations, grid.T, strict=True):
        north, east, up = station.samples / (np.linalg.norm(station.samples, axis=0).max() or 1)
        angle = np.arctan2(2 * north @ east, north @ north - east @ east) / 2 % np.pi
        above.plot(east, north, color=BLUE, linewidth=0.6)
        above.axline((0, 0), (np.sin(angle), np.cos(angle)), color=GREY, linewidth=0.6, ls="--")
        above.set(title=literal(station.code, 12), xlabel="East")
        beside.plot(north * np.cos(angle) + east * np.sin(angle), up, color=BLUE, linewidth=0.6)
        beside.set_xlabel(f"Towards {np.degrees(angle):.0f}°")
        for axes in (above, beside):
            axes.set(xlim=(-1.05, 1.05), ylim=(-1.05, 1.05), xticks=[], yticks=[], aspect=1)
    grid[0, 0].set_ylabel("North")
    grid[1, 0].set_ylabel("Up")
    return figure


def _series_csv(result: Polarization) -> bytes:
    rows = []
    for station in result.stations:
        columns = series(station)
        for values in zip(*columns.values(), strict=True):
            rows.append({"station": station.code, **dict(zip(columns, values, strict=True))})
    return records_csv(rows)


def files(facts: Facts) -> dict[str, bytes]:
    result: Polarization = facts["result"]
    drawn = sorted(result.stations, key=lambda s: -np.abs(s.samples).max())[:MOST_DRAWN]
    with house_style():
        figures = {f"station-{at}.png": against_time(s) for at, s in enumerate(drawn, 1)}
        figures["particle-motion.png"] = particle_motion(drawn)
        pages = page_files("analysis/polarization", {**facts, "drawn": drawn}, figures)
    table = records_csv(facts["document"]["stations"])
    return pages | {"polarization.csv": table, "series.csv": _series_csv(result)}
