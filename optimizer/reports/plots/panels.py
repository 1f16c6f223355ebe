"""Fault planes in two columns, on one colour scale."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from optimizer.reports.plots.fault_plane import draw_colour_bar, draw_plane
from optimizer.reports.plots.sheets import add_axes
from optimizer.reports.plots.style import SIGMA_COLOURS
from problems.model.arrays import Floats
from problems.model.fault import Fault, Rupture

_PLANE_WIDTH_IN = 4.3


class Panel(NamedTuple):
    title: str
    fault: Fault
    values: Floats
    ruptures: Sequence[Rupture]


def panel_sheet(columns: Sequence[Sequence[Panel]], label: str, colours: str) -> Figure:
    most = max(panel.values.max() for panels in columns for panel in panels)
    fault, scale = columns[0][0].fault, Normalize(0, most)
    shape = fault.width_km / fault.length_km
    plane_in = float(np.clip(_PLANE_WIDTH_IN * shape, 0.9, 1.9))
    figure = Figure((2 * _PLANE_WIDTH_IN + 1.4, len(columns[0]) * (plane_in + 0.6) + 1.0))
    for column, panels in enumerate(columns):
        for row, panel in enumerate(reversed(panels)):
            corner_in = 0.7 + column * (_PLANE_WIDTH_IN + 0.5), 1.2 + row * (plane_in + 0.6)
            axes = add_axes(figure, *corner_in, _PLANE_WIDTH_IN, plane_in)
            look = {"colours": colours, "outline_worst": colours == SIGMA_COLOURS}
            draw_plane(axes, panel.fault, panel.values, scale, *panel.ruptures, **look)  # type: ignore[arg-type]
            axes.set_title(panel.title, y=1, pad=7)
            axes.xaxis.label.set_visible(row == 0)
            axes.yaxis.label.set_visible(column == 0)
    draw_colour_bar(add_axes(figure, 3.1, 0.5, _PLANE_WIDTH_IN, 0.13), scale, label, colours)
    return figure
