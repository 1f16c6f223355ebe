"""Several maps side by side on one sheet, under one legend."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fitness import Evaluation
from optimizer.reports.plots.maps import KEPT, draw_fault, draw_region, draw_stations, frame_map
from optimizer.reports.plots.sheets import add_axes
from optimizer.reports.plots.style import GAIN_COLOURS, INK
from problems import Problem, Station
from problems.model.arrays import Floats


def map_grid(
    rows: int, columns: int, side_in: float, bar_in: float = 0.0
) -> tuple[Figure, list[Axes]]:
    """Return a figure and its square Axes, row by row.

    There is room for a legend below, and for `bar_in` inches at the right of each.
    """
    step_in, pitch_in = side_in + 0.7 + bar_in, side_in + 0.65
    figure = Figure((columns * step_in + 0.5, rows * pitch_in + 0.65))
    return figure, [
        add_axes(figure, 0.9 + column * step_in, 0.85 + row * pitch_in, side_in, side_in)
        for row in reversed(range(rows))
        for column in range(columns)
    ]


def draw_ground(axes: Axes, problem: Problem, view: Sequence[Station]) -> None:
    """Draw the fault and the land, in a frame that holds every station of `view`."""
    frame_map(axes, problem, view)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    draw_region(axes, problem, search=False)
    for patch in axes.patches:
        patch.set_label("Land")  # the one kind of region that these cases have
    draw_fault(axes, problem)


def draw_array(
    axes: Axes,
    problem: Problem,
    stations: Sequence[Station],
    view: Sequence[Station],
    label: str = "Station",
) -> None:
    draw_ground(axes, problem, view)
    draw_stations(axes, problem, stations, label, KEPT)


def shared_legend(figure: Figure) -> None:
    """Add one legend for all the figure's maps, with each label once."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="lower center", ncols=len(entries))


def indicators(evaluation: Evaluation) -> dict[str, Floats]:
    """Return the paper's two indicators for each station, by title."""
    return {
        "Time separation (ms)": 1000 * evaluation.time_separation_s,
        "Moment sensitivity (m per m of slip)": evaluation.moment_sensitivity,
    }


def draw_values(axes: Axes, places: Floats, values: Floats, most: float) -> PathCollection:
    """Draw a dot at each of the (stations, 2) places, darker for a larger value."""
    x, y = places.T
    dots = axes.scatter(x, y, 42, values, cmap=GAIN_COLOURS, vmin=0, vmax=most, zorder=7)
    dots.set(edgecolor=INK, linewidth=0.5)
    return dots
