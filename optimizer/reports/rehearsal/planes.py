"""A rehearsal on the fault plane: slip beside what was made of it, and where the errors lie."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from fitness.trials.rehearsal import TITLES, Rehearsal
from optimizer.reports.phrases import number
from optimizer.reports.plots.fault_plane import draw_colour_bar, draw_plane
from optimizer.reports.plots.sheets import add_axes
from optimizer.reports.plots.style import GAIN_COLOURS, SIGMA_COLOURS, literal
from optimizer.reports.rehearsal.charts import leading
from problems.model.arrays import Floats
from problems.model.fault import Fault, Rupture

_PLANE_WIDTH_IN = 4.3


class _Panel(NamedTuple):
    title: str
    fault: Fault
    values: Floats
    ruptures: Sequence[Rupture]


def _sheet(columns: Sequence[Sequence[_Panel]], label: str, colours: str, most: float) -> Figure:
    segments, scale = columns[0][0].fault.segments, Normalize(0, most)
    shape = max(s.width_km for s in segments) / sum(s.length_km for s in segments)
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


def slips(rehearsal: Rehearsal, trials: Mapping[str, int]) -> Figure:
    """A column for each named trial, as the best layout saw it."""
    quakes, best, columns = rehearsal.earthquakes, rehearsal.layouts[0], []
    fault, fine = quakes.problem.fault, quakes.mesh.fine
    for name, trial in trials.items():
        start, stated_m = [quakes.problem.ruptures[quakes.rupture[trial]]], fault.subfaults.slip_m
        true_m = quakes.slip[trial] * fine.subfaults.slip_m
        panels = [
            _Panel(f"{name} trial: true slip", fine, true_m, start),
            _Panel("Its mean on each subfault", fault, quakes.moments[trial] * stated_m, start),
        ]
        for kind, title in TITLES.items():
            found = getattr(best, kind)
            title += f": rms error {number(found.error_by_trial[trial], 2)}"
            panels.append(_Panel(title, fault, found.moments[trial] * stated_m, start))
        columns.append(panels)
    most_m = max(panel.values.max() for panels in columns for panel in panels)
    return _sheet(columns, "Slip (m)", GAIN_COLOURS, most_m)


def errors(rehearsal: Rehearsal) -> Figure:
    """A row for each of the leading layouts, and a column for each inversion."""
    problem = rehearsal.earthquakes.problem
    columns = [
        [
            _Panel(
                f"{literal(layout.name)}: {title}",
                problem.fault,
                getattr(layout, kind).error,
                problem.ruptures,
            )
            for layout in leading(rehearsal)
        ]
        for kind, title in TITLES.items()
    ]
    most = max(panel.values.max() for panels in columns for panel in panels)
    return _sheet(columns, "Error, as a share of the stated moment", SIGMA_COLOURS, most)
