"""Small maps of the plans that really differ from the recommended one."""

from typing import Any

from matplotlib.figure import Figure

from optimizer.reports.phrases import change
from optimizer.reports.plots import maps
from optimizer.reports.plots.land import draw_land
from optimizer.reports.plots.sheets import WIDTH_IN, add_axes
from optimizer.reports.plots.style import GREY, VERMILION
from optimizer.result import Result

_SIDE_IN = 3.3
_RECOMMENDED: dict[str, Any] = {
    "marker": "o",
    "s": 70,
    "facecolors": "none",
    "edgecolors": GREY,
    "zorder": 6,
}
_LEAVING: dict[str, Any] = {"marker": "x", "s": 30, "c": VERMILION, "zorder": 7}


def alternatives_sheet(result: Result) -> Figure:
    """Draw one map for each alternative, two in a row, all with the same view."""
    problem, choices = result.problem, result.alternatives
    rows = -(-len(choices) // 2)
    figure = Figure((WIDTH_IN, rows * (_SIDE_IN + 0.1) + 0.1))
    leaving = [() if result.from_nothing else choice.removed for choice in choices]
    changed = [
        s for choice, gone in zip(choices, leaving, strict=True) for s in (*choice.added, *gone)
    ]
    for at, (choice, gone) in enumerate(zip(choices, leaving, strict=True)):
        row, column = divmod(at, 2)
        bottom_in = (rows - 1 - row) * (_SIDE_IN + 0.1) + 0.05
        axes = add_axes(
            figure, 0.2 + column * (_SIDE_IN + 0.2), bottom_in, _SIDE_IN, _SIDE_IN - 0.25
        )
        maps.frame_map(axes, problem, [*changed, *result.added])
        maps.draw_fault(axes, problem)
        for stations, look in (
            (result.added, _RECOMMENDED),
            (choice.added, maps.NEW),
            (gone, _LEAVING),
        ):
            longitude, latitude = maps.places(problem, stations).reshape(-1, 2).T
            axes.scatter(longitude, latitude, **look)
        draw_land(axes, most_towns=4)
        title = f"Alternative {at + 1}: {change(result.score, choice.score)}"
        axes.set(xticks=[], yticks=[], title=title)
    return figure
