"""The map of a layout: what is kept, retired and new, with insets where that is crowded."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch, Rectangle

from optimizer.reports.plan import Plan
from optimizer.reports.plots import maps
from optimizer.reports.plots.crowds import MARKER_PT, crowded_squares, touching
from optimizer.reports.plots.land import draw_land
from optimizer.reports.plots.markers import kind_look
from optimizer.reports.plots.style import BLUE, GREEN, INK, VERMILION
from optimizer.search.pairing import Pair
from problems import Problem, Station
from problems.model.arrays import Floats
from problems.model.instruments import ACCELEROMETER
from problems.model.problem import Outline

_WIDTH_IN, _LEFT_IN, _MAP_IN, _INSET_IN, _GAP_IN = 7.2, 0.75, (6.3, 5.3), 2.0, 0.15
_LETTERS = "ABC"
_LEAST_ZOOM = 1.8
_MOST_NUMBERS = 60
_BACKUP = {"marker": "D", "s": 26, "c": "white", "edgecolors": BLUE, "linewidths": 1.1, "zorder": 6}
_NUMBERED: dict[str, Any] = {**maps.NEW, "s": MARKER_PT**2, "zorder": 8}
_TAG: dict[str, Any] = {
    "weight": "bold",
    "textcoords": "offset points",
    "bbox": {"boxstyle": "square,pad=0.1", "fc": "white", "ec": "none"},
    "zorder": 10,
}
_IN_A_LARGE_NETWORK = {**maps.KEPT, "c": "#8a8a8a", "zorder": 5}


def layout_map(
    problem: Problem,
    stations: Sequence[Station],
    moves: Sequence[Pair] = (),
    areas: Sequence[Outline] = (),
    backups: Sequence[tuple[int, Station]] = (),
) -> Figure:
    """Draw the map of a layout, with insets where it is crowded.

    Call this inside `house_style`. `Plan` explains the arguments.
    """
    plan = Plan(problem, stations, moves, areas, backups)
    groups = (plan.kept, plan.retired, plan.new, plan.backup_steps)
    kinds = [{station.instrument for station in group} for group in groups]
    mixed = set().union(*kinds) - {ACCELEROMETER.name}
    legend_in = 0.21 * -(-sum(map(len, kinds)) // 3) if mixed else 0.0  # for extra legend rows
    figure = Figure((_WIDTH_IN, _MAP_IN[1] + 1.15 + legend_in))
    axes = figure.add_axes(_from_top(figure, _LEFT_IN, 0.1, *_MAP_IN))
    maps.frame_map(axes, problem, plan.in_view)
    boxes = _crowded_boxes(axes, plan)
    if boxes:
        figure.set_figheight(figure.get_figheight() + _INSET_IN + _GAP_IN)
        axes.set_position(_from_top(figure, _LEFT_IN, 0.1, *_MAP_IN))
    left_in = _LEFT_IN + (len(_LETTERS) - len(boxes)) * (_INSET_IN + _GAP_IN) / 2
    for letter, (low, high) in zip(_LETTERS, boxes, strict=False):
        top_in = _MAP_IN[1] + 1.2 + legend_in
        inset = figure.add_axes(_from_top(figure, left_in, top_in, _INSET_IN, _INSET_IN))
        left_in += _INSET_IN + _GAP_IN
        maps.set_view(inset, low, high)
        inset.set(xticks=[], yticks=[])
        inset.annotate(letter, (0, 1), (4, -4), xycoords="axes fraction", va="top", **_TAG)
        axes.annotate(letter, (low[0], high[1]), (1, 3), **_TAG)
        axes.add_artist(Rectangle(tuple(low), *high - low, fill=False, ec=INK, lw=0.8, zorder=8))
        _draw_plan(inset, plan)
        draw_land(inset, most_towns=3)
    _draw_plan(axes, plan, boxes)
    draw_land(axes)
    maps.draw_legend(axes)
    return figure


def draw_layout(axes: Axes, plan: Plan) -> None:
    """Draw the map of a layout in the caller's Axes, without insets."""
    maps.frame_map(axes, plan.problem, plan.in_view)
    _draw_plan(axes, plan)
    draw_land(axes)


def _from_top(
    figure: Figure, left: float, top: float, width: float, height: float
) -> tuple[float, float, float, float]:
    """Convert a box in inches from the upper left corner to fractions of the figure."""
    across, up = figure.get_size_inches()
    return left / across, 1 - (top + height) / up, width / across, height / up


def _points_pt(axes: Axes, problem: Problem, stations: Sequence[Station]) -> Floats:
    axes.apply_aspect()
    return axes.transData.transform(maps.places(problem, stations)) * 72 / axes.figure.dpi


def _crowded_boxes(axes: Axes, plan: Plan) -> list[Floats]:
    """Return the southwest and northeast corners of the area that each inset shows."""
    if len(plan.steps) > _MOST_NUMBERS:
        return []
    marked, kept = (_points_pt(axes, plan.problem, s) for s in (list(plan.steps), plan.kept))
    squares = crowded_squares(marked, kept, 72 * _INSET_IN / _LEAST_ZOOM)[: len(_LETTERS)]
    corners_pt = [centre + np.array([[-side], [side]]) / 2 for centre, side in squares]
    return [axes.transData.inverted().transform(c * axes.figure.dpi / 72) for c in corners_pt]


def _draw_plan(axes: Axes, plan: Plan, insets: Sequence[Floats] = ()) -> None:
    problem, kept, retired = plan.problem, plan.kept, plan.retired
    maps.draw_region(axes, problem)
    for number, area in enumerate(filter(None, plan.areas)):
        label = None if number else "Keeps 90 % of its gain"
        look: dict[str, Any] = {"fc": (GREEN, 0.2), "ec": (GREEN, 0.7), "lw": 0.5, "zorder": 1.8}
        axes.add_artist(PathPatch(maps.outline_path(problem, area), label=label, **look))
    maps.draw_fault(axes, problem)
    kept_look = _IN_A_LARGE_NETWORK if len(kept) > 100 else maps.KEPT
    maps.draw_stations(axes, problem, kept, f"Kept ({len(kept)})", kept_look)
    maps.draw_stations(axes, problem, retired, f"Retired ({len(retired)})", maps.RETIRED)
    maps.draw_stations(axes, problem, plan.new, f"New ({len(plan.new)})", maps.NEW)
    maps.draw_stations(axes, problem, list(plan.backup_steps), "Backup site", _BACKUP)
    routes = maps.draw_routes(axes, problem, plan.moves)
    if len(plan.steps) <= _MOST_NUMBERS:
        _number_steps(axes, plan, insets, routes)


def _number_steps(axes: Axes, plan: Plan, insets: Sequence[Floats], routes: list[Floats]) -> None:
    """Write each step's number in its new site's marker if there is room, or else beside it.

    A number that does not go in a marker is left out where an inset shows it.
    """
    problem, steps, new = plan.problem, plan.steps, set(plan.new)
    view = np.column_stack([axes.get_xlim(), axes.get_ylim()])

    def within(station: Station, *boxes: Floats) -> bool:
        place = maps.places(problem, [station])[0]
        return any((low <= place).all() and (place <= high).all() for low, high in boxes)

    labels = []
    crowded = touching(_points_pt(axes, problem, list(steps)))
    for (station, step), no_room in zip(steps.items(), crowded, strict=True):
        if not within(station, view):
            continue
        if station in new and not no_room:
            x, y = maps.places(problem, [station])[0]
            axes.scatter(x, y, **kind_look(problem, station.instrument, _NUMBERED))
            look = {"color": "white", "size": 7.5, "weight": "bold", "zorder": 9}
            axes.text(x, y, str(step), look, ha="center", va="center_baseline")
        elif not within(station, *insets):
            text = str(step) if station in new or len(steps) > 24 else f"{step}: {station.code}"
            labels.append((station, text, BLUE if station in new else VERMILION))
    for site, numbers in plan.backup_steps.items():
        if within(site, view) and not within(site, *insets) and len(plan.backups) <= 12:
            labels.append((site, " ".join(f"{number}b" for number in numbers), BLUE))
    maps.label_stations(axes, problem, labels, [*problem.stations, *plan.new], routes)
