"""Plots of recorded waveforms beside an inversion's fit."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from fitness.inversion.waveforms import Fits
from optimizer.reports.phrases import number
from optimizer.reports.plots.sheets import WIDTH_IN, add_axes
from optimizer.reports.plots.style import INK, VERMILION, literal
from problems import Problem, Station
from problems.model.problem import fault_distances_km


def waveform_sheet(
    problem: Problem, stations: Sequence[Station], fits: Fits, most: int = 6
) -> Figure:
    """Plot the records and fits of a few stations, evenly spread from nearest to farthest."""
    away_km = fault_distances_km(problem, stations)
    ranks = np.unique(np.linspace(0, len(stations) - 1, most).round().astype(int))
    figure = Figure((WIDTH_IN + 1.2, 0.85 * len(ranks) + 1.05))
    for row, at in enumerate(away_km.argsort(kind="stable")[ranks]):
        recorded, fitted = fits.recorded_m_s[at], fits.fitted_m_s[at]
        peak, bottom_in = np.abs(recorded).max(), 0.85 * (len(ranks) - row)
        reach = 1.05 * max(peak, np.abs(fitted).max(), 1e-12)
        for column, component in enumerate(("North", "East", "Up")):
            axes = add_axes(figure, 1.3 + 2.35 * column, bottom_in, 2.2, 0.6)
            axes.plot(fits.times_s[at], recorded[column], color=INK, lw=1, label="Recorded")
            axes.plot(fits.times_s[at], fitted[column], color=VERMILION, lw=1, label="Fitted")
            axes.set(ylim=(-reach, reach), yticks=[], title=component * (row == 0), xmargin=0)
            axes.spines[["top", "right", "left"]].set_visible(False)
            axes.tick_params(labelsize=7.5, pad=1)
            if row == len(ranks) - 1:
                axes.set_xlabel("Time from the origin (s)")
        label = (
            f"{literal(stations[at].code, 12)}\n{away_km[at]:.0f} km\n{number(100 * peak, 2)} cm/s"
        )
        figure.text(0.015, (bottom_in + 0.05) / figure.get_figheight(), label, size=8.5)
    figure.legend(*axes.get_legend_handles_labels(), loc="lower center", ncols=2)
    return figure
