"""Figures with their Axes at fixed places: an automatic layout would draw everything twice."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from fitness import Evaluation
from fitness.measures.criteria import EXPECTED, MEASURES, SIGMA, Measure
from fitness.measures.regional import RegionalEvaluation
from optimizer.advice.measures import Measured
from optimizer.reports.phrases import capitalized, number
from optimizer.reports.plots.fault_plane import SHARE, draw_colour_bar, draw_plane, sigma_scale
from optimizer.reports.plots.style import BLUE, GREEN, GREY, ORANGE, literal
from problems.model.problem import SlipCriterion

WIDTH_IN = 7.2
PLANE_CAPTION = (
    "Sigma of each subfault; darker is worse. The worst subfault is outlined in blue, and the "
    "star is the hypocentre."
)


def add_axes(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    """Add Axes to a figure, at a position and size in inches."""
    across, up = figure.get_size_inches()
    return figure.add_axes((left / across, bottom / up, width / across, height / up))


def chart_sheet(height_in: float = 2.9, left_in: float = 1.0) -> tuple[Figure, Axes]:
    figure = Figure((WIDTH_IN, height_in))
    return figure, add_axes(figure, left_in, 0.55, WIDTH_IN - left_in - 0.25, height_in - 0.9)


def map_sheet(*, with_bar: bool = False) -> tuple[Figure, Axes]:
    """Make a figure and Axes for a map, with room for a legend below."""
    figure = Figure((WIDTH_IN, 6.4))
    return figure, add_axes(figure, 0.85, 0.85, WIDTH_IN - (1.95 if with_bar else 1.2), 5.45)


def side_bar(axes: Axes, colours: ScalarMappable, label: str) -> None:
    """Add a colour bar at the right of a map."""
    axes.figure.colorbar(colours, cax=axes.inset_axes((1.03, 0.15, 0.028, 0.7)), label=label)


def sigma_sheet(panels: Sequence[tuple[str, Evaluation]], measure: Measure = SIGMA) -> Figure:
    """Draw each layout's errors on the fault plane, one under another on one colour scale.

    Each subfault shows its error in its worst rupture.
    """
    measured = [(title, Measured(evaluation, measure)) for title, evaluation in panels]
    fault, width_in = panels[0][1].problem.fault, WIDTH_IN - 1.1
    shape = fault.width_km / fault.length_km
    plane_in = float(np.clip(width_in * shape, 1.1, min(3.0, 4.4 / len(panels))))
    pitch_in = plane_in + 0.62
    figure = Figure((WIDTH_IN, len(panels) * pitch_in + 0.95))
    scale = sigma_scale(layout.plane for _, layout in measured)
    for from_bottom, (title, layout) in enumerate(reversed(measured)):
        axes = add_axes(figure, 0.75, 1.2 + from_bottom * pitch_in, width_in, plane_in)
        problem = layout.evaluation.problem
        draw_plane(axes, problem.fault, layout.plane, scale, *problem.ruptures)
        if from_bottom:
            axes.set_xlabel("")
        value = f": {layout.name} {number(layout.error)}" if layout.resolvable else ""
        axes.set_title(literal(title) + value, y=1, pad=7)
    if any(layout.resolvable for _, layout in measured):
        label = f"{capitalized(measure.name)}{SHARE}"
        draw_colour_bar(add_axes(figure, 1.7, 0.5, width_in - 1.9, 0.13), scale, label)
    return figure


def _region_sheet(panels: Sequence[tuple[str, RegionalEvaluation]]) -> Figure:
    """Plot the errors of a region with one row for each earthquake, the likeliest first."""
    region = panels[0][1].problem
    order = np.argsort(-region.weights, kind="stable")
    figure, axes = chart_sheet(1.25 + 0.24 * len(order), left_in=2.3)
    looks = [(GREY, "o"), (BLUE, "D"), (ORANGE, "s"), (GREEN, "^")]
    for (title, one), (colour, marker) in zip(panels, looks, strict=False):
        shares = one.shares(region.over_subfaults)[order]
        axes.plot(
            shares, range(len(order)), marker, c=colour, label=f" {literal(title)}", clip_on=False
        )
    axes.set_yticks(
        range(len(order)), [literal(region.earthquakes[at].problem.name) for at in order]
    )
    axes.set(
        xlim=(0, 1), ylim=(len(order) - 0.4, -0.6), xlabel="Share of the error with no stations"
    )
    axes.grid(color="#e6e6e6")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0.2)
    return figure


def plane_sheets(
    panels: Sequence[tuple[str, Evaluation]], criterion: SlipCriterion
) -> dict[str, Figure]:
    """Draw sigma, the criterion and the expected error, and return the figures by file name.

    A measure that was skipped has no figure.
    """
    regional = [(title, one) for title, one in panels if isinstance(one, RegionalEvaluation)]
    if regional:
        return {f"{EXPECTED.key}.png": _region_sheet(regional)}
    return {
        f"{measure.key}.png": sigma_sheet(panels, measure)
        for measure in dict.fromkeys([SIGMA, MEASURES[criterion], EXPECTED])
        if not any(evaluation.errors(measure).skipped for _, evaluation in panels)
    }
