"""Maps of the blind zone and of the shaking error, and the chart of the trade-off."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fitness import Evaluation
from optimizer.reports.phrases import PURPOSE_NAMES, capitalized
from optimizer.reports.plots import maps
from optimizer.reports.plots.charts import tidy
from optimizer.reports.plots.land import draw_land
from optimizer.reports.plots.sheets import WIDTH_IN, add_axes, map_sheet, side_bar
from optimizer.reports.plots.style import BLUE, GREY, INK, VERMILION
from optimizer.result import TradeOff
from problems import Station
from problems.model.arrays import Floats
from problems.model.purposes import Place

FILES = "warning.png", "shaking.png"
_GRID = 56  # points along each side of a map
_MARGIN_KM = 30.0
_REDS = ["#fee8c8", "#fdc38d", "#fc8d59", "#e7533a", "#bf100a", "#7f0000"]


def purpose_maps(after: Evaluation, before: Evaluation | None = None) -> dict[str, Figure]:
    """Draw the maps that can be had, by file name. Stations that `before` lacks are marked new."""
    figures = {}
    if after.alert_s is not None:
        figures["warning.png"] = _blind_zone(after, before)
    if after.scorecard.exposure:
        figures["shaking.png"] = _shaking(after, before)
    return figures


def _framed(after: Evaluation) -> tuple[Figure, Axes, Floats, list[Place]]:
    """Frame a map around the fault, and return it with a grid of longitudes and latitudes."""
    problem = after.problem
    figure, axes = map_sheet(with_bar=True)
    corners_km = np.vstack(
        [problem.fault.corners_km(at) for at in range(len(problem.fault.segments))]
    )
    box_km = [corners_km.min(axis=0)[:2] - _MARGIN_KM, corners_km.max(axis=0)[:2] + _MARGIN_KM]
    ends = [
        Station("", latitude, longitude) for longitude, latitude in maps.from_km(problem, box_km)
    ]
    maps.frame_map(axes, problem, ends)
    grid = np.array(
        np.meshgrid(np.linspace(*axes.get_xlim(), _GRID), np.linspace(*axes.get_ylim(), _GRID))
    )
    axes.set_autoscale_on(False)
    return figure, axes, grid, [Place("", y, x) for x, y in grid.reshape(2, -1).T.tolist()]


def _finish(axes: Axes, after: Evaluation, before: Evaluation | None) -> None:
    old = set((before or after).stations)
    maps.draw_fault(axes, after.problem)
    for label, look, is_old in (("Station", maps.KEPT, True), ("New", maps.NEW, False)):
        if some := [station for station in after.stations if (station in old) == is_old]:
            maps.draw_stations(axes, after.problem, some, label, look)
    draw_land(axes)
    maps.draw_legend(axes)


def _blind_zone(after: Evaluation, before: Evaluation | None) -> Figure:
    figure, axes, grid, points = _framed(after)
    layouts = [(after, "-")] + ([(before, "--")] if before and before.alert_s is not None else [])
    for layout, style in layouts:
        percent = 100 * layout.scorecard.warnings_at(points)[1].reshape(grid[0].shape)
        if layout is after:
            levels = [1, 10, 20, 35, 50, 75, 100]
            shade = axes.contourf(
                *grid, percent.clip(0, 100), levels, colors=_REDS, alpha=0.6, zorder=1.5
            )
            side_bar(axes, shade, "Chance of no warning (%)")
        if layouts[1:] and percent.min() < 10 < percent.max():
            axes.contour(*grid, percent, [10], colors=VERMILION, linestyles=style, zorder=1.6)
    _finish(axes, after, before)
    return figure


def _shaking(after: Evaluation, before: Evaluation | None) -> Figure:
    figure, axes, grid, points = _framed(after)
    exposure = after.scorecard.exposure
    assert exposure
    factors = np.exp(after.scorecard.shaking_errors_at(points)).reshape(grid[0].shape)
    shade = axes.contourf(*grid, factors, 7, cmap="Greens_r", alpha=0.55, zorder=1.5)
    side_bar(axes, shade, "Peak acceleration is known to a factor of")
    places = [Station("", place.latitude, place.longitude) for place in exposure.places]
    areas = 300 * exposure.weights / exposure.weights.max()
    longitude, latitude = maps.places(after.problem, places).T
    axes.scatter(longitude, latitude, areas, "none", edgecolors=INK, linewidths=0.6, zorder=1.7)
    _finish(axes, after, before)
    return figure


def trade_off_chart(points: Sequence[TradeOff]) -> Figure:
    """Plot each pair of purposes against each other. Points are numbered as in their table."""
    pairs = list(combinations(points[0].scores, 2))
    figure = Figure((WIDTH_IN, 2.8))
    pitch_in = WIDTH_IN / max(len(pairs), 1.5)
    for column, pair in enumerate(pairs):
        axes = add_axes(figure, 0.75 + column * pitch_in, 0.55, pitch_in - 0.9, 2.05)
        for number, point in enumerate(points, 1):
            at = point.scores[pair[0]], point.scores[pair[1]]
            axes.plot(*at, "D" if number == 1 else "o", c=BLUE if number == 1 else GREY, ms=5)
            axes.annotate(str(number), at, (4, 3), textcoords="offset points", fontsize=8)
        across, up = (capitalized(PURPOSE_NAMES[name]) for name in pair)
        axes.set(xlabel=across.replace("time", "time (s)"), ylabel=up.replace("time", "time (s)"))
        axes.margins(0.12)
        axes.locator_params(nbins=4)
        tidy(axes, "both")
    return figure
