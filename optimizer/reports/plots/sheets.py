"""Figures with their Axes at fixed places: an automatic layout would draw everything twice."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from fitness import Evaluation
from optimizer.reports.content import Picture
from optimizer.reports.phrases import number
from optimizer.reports.plots.fault_plane import draw_colour_bar, draw_sigma, sigma_scale
from optimizer.reports.plots.style import literal, png, render

WIDTH_IN = 7.2
PLANE_CAPTION = (
    "Sigma of each subfault; darker is worse. The worst subfault is outlined in blue, and the "
    "star is the hypocentre."
)


def add_axes(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    """Place Axes by inches."""
    across, up = figure.get_size_inches()
    return figure.add_axes((left / across, bottom / up, width / across, height / up))


def chart_sheet(height_in: float = 2.9, left_in: float = 1.0) -> tuple[Figure, Axes]:
    figure = Figure((WIDTH_IN, height_in))
    return figure, add_axes(figure, left_in, 0.55, WIDTH_IN - left_in - 0.25, height_in - 0.9)


def map_sheet(*, with_bar: bool = False) -> tuple[Figure, Axes]:
    """With room for a legend below."""
    figure = Figure((WIDTH_IN, 6.4))
    return figure, add_axes(figure, 0.85, 0.85, WIDTH_IN - (1.95 if with_bar else 1.2), 5.45)


def side_bar(axes: Axes, colours: ScalarMappable, label: str) -> None:
    """The key to a map's colours, at its right."""
    axes.figure.colorbar(colours, cax=axes.inset_axes((1.03, 0.15, 0.028, 0.7)), label=label)


def picture(file_name: str, figure: Figure, caption: str) -> Picture:
    return Picture(file_name, png(render(figure)), caption)


def sigma_sheet(panels: Sequence[tuple[str, Evaluation]]) -> Figure:
    """One fault plane under another, each with its title, on one colour scale."""
    segments, width_in = panels[0][1].problem.fault.segments, WIDTH_IN - 1.1
    shape = max(s.width_km for s in segments) / sum(s.length_km for s in segments)
    plane_in = float(np.clip(width_in * shape, 1.1, min(3.0, 4.4 / len(panels))))
    pitch_in = plane_in + 0.62
    figure = Figure((WIDTH_IN, len(panels) * pitch_in + 0.95))
    scale = sigma_scale(evaluation.sigma for _, evaluation in panels)
    for from_bottom, (title, evaluation) in enumerate(reversed(panels)):
        axes = add_axes(figure, 0.75, 1.2 + from_bottom * pitch_in, width_in, plane_in)
        problem = evaluation.problem
        rupture = problem.ruptures[evaluation.worst_rupture]
        draw_sigma(axes, problem.fault, evaluation.sigma, scale, rupture)
        if from_bottom:
            axes.set_xlabel("")
        heading = literal(title)
        if evaluation.resolvable:
            heading += f": sigma {number(evaluation.sigma_max)}"
            if len(problem.ruptures) > 1:
                heading += f", rupture “{literal(rupture.name)}”"
        axes.set_title(heading, y=1, pad=7)
    if any(evaluation.resolvable for _, evaluation in panels):
        draw_colour_bar(add_axes(figure, 1.7, 0.5, width_in - 1.9, 0.13), scale)
    return figure
