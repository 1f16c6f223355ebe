"""The files of `verify --out`."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fitness.trials.verification import Scatter
from optimizer.advice.agreement import Agreement
from optimizer.advice.subfaults import subfault_numbers
from optimizer.reports.documents import Json, json_text, records_csv
from optimizer.reports.page import page_files
from optimizer.reports.phrases import capitalized
from optimizer.reports.plots.sheets import WIDTH_IN, add_axes
from optimizer.reports.plots.style import BLUE, INK, VERMILION, house_style
from optimizer.reports.templating import Facts
from problems import Problem

FILES = ("report.html", "verification.json", "verification.csv", "verification.png")


def draw_scatter(axes: Axes, scatter: Scatter, band: tuple[float, float]) -> None:
    """Plot observed against predicted error, with one dot for each subfault."""
    bias = np.abs(scatter.bias)
    reach = np.array([0, 1.1 * max(scatter.predicted.max(), scatter.observed.max(), bias.max())])
    axes.plot(
        scatter.predicted, scatter.observed, "o", color=BLUE, ms=4.5, label="Scatter", zorder=3
    )
    axes.plot(scatter.predicted, bias, "x", color=VERMILION, ms=4.5, label="Size of the bias")
    axes.plot(reach, reach, color=INK, linewidth=0.8, label="As predicted")
    axes.fill_between(
        reach, band[0] * reach, band[1] * reach, color="#e4e4e4", label="Within chance"
    )
    axes.set(xlim=reach, ylim=reach, xlabel="Predicted error of the moment")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))


def _figure(agreement: Agreement) -> Figure:
    figure = Figure((WIDTH_IN, 3.9))
    for column, found in enumerate(agreement.scatters):
        axes = add_axes(figure, 0.85 + 3.45 * column, 0.9, 2.7, 2.7)
        draw_scatter(axes, found.scatter, agreement.band)
        axes.set_title(f"{capitalized(found.kind)} errors")
    figure.axes[0].set_ylabel("Found by inversion")
    figure.legend(*axes.get_legend_handles_labels(), loc="lower center", ncols=4)
    return figure


def _table(problem: Problem, agreement: Agreement) -> bytes:
    rows = []
    for subfault in range(len(problem.fault.subfaults)):
        row: dict[str, float] = {**subfault_numbers(problem.fault, subfault)}
        for found in agreement.scatters:
            for quantity in ("predicted", "observed", "bias"):
                row[f"{found.kind}_{quantity}"] = getattr(found.scatter, quantity)[subfault]
        rows.append(row)
    return records_csv(rows)


def verification_files(facts: Facts, document: Json) -> dict[str, bytes]:
    with house_style():
        figures = {"verification.png": _figure(facts["agreement"])}
        files = page_files("verification", facts, figures)
    files["verification.json"] = json_text(document).encode()
    files["verification.csv"] = _table(facts["problem"], facts["agreement"])
    return files
