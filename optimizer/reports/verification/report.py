"""The files of `verify --out`."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fitness.trials.verification import Scatter, Verification
from optimizer.reports.assumptions import assumptions
from optimizer.reports.content import Section
from optimizer.reports.documents import json_text, records_csv, verification_document
from optimizer.reports.page import page_files
from optimizer.reports.phrases import capitalized, subfault_numbers
from optimizer.reports.plots.sheets import WIDTH_IN, add_axes, picture
from optimizer.reports.plots.style import BLUE, INK, VERMILION, house_style
from optimizer.reports.verification import text
from problems import Problem

FILES = ("report.html", "verification.json", "verification.csv", "verification.png")


def draw_scatter(axes: Axes, scatter: Scatter, band: tuple[float, float]) -> None:
    """Observed against predicted, one dot to a subfault."""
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


def _figure(check: Verification) -> Figure:
    figure = Figure((WIDTH_IN, 3.9))
    for column, (kind, scatter) in enumerate(text.scatters(check).items()):
        axes = add_axes(figure, 0.85 + 3.45 * column, 0.9, 2.7, 2.7)
        draw_scatter(axes, scatter, text.chance_band(check))
        axes.set_title(f"{capitalized(kind)} errors")
    figure.axes[0].set_ylabel("Found by inversion")
    figure.legend(*axes.get_legend_handles_labels(), loc="lower center", ncols=4)
    return figure


def _table(problem: Problem, check: Verification) -> bytes:
    rows = []
    for subfault in range(len(problem.fault.subfaults)):
        row: dict[str, float] = {**subfault_numbers(problem.fault, subfault)}
        for kind, scatter in text.scatters(check).items():
            for quantity in ("predicted", "observed", "bias"):
                row[f"{kind}_{quantity}"] = getattr(scatter, quantity)[subfault]
        rows.append(row)
    return records_csv(rows)


def verification_files(
    problem: Problem, check: Verification, seed: int, error_scale: float
) -> dict[str, bytes]:
    caption = "Each dot is a subfault. Where the prediction holds, the dots lie in the grey band."
    with house_style():
        plot = picture("verification.png", _figure(check), caption)
    request = f"{len(problem.stations)} stations, {check.trials:,} trials, seed {seed}"
    sections = [
        Section("Findings", [*text.findings(problem, check, error_scale), plot]),
        *(
            Section(f"{capitalized(k)} errors", [text.scatter_table(problem, check, k)])
            for k in text.scatters(check)
        ),
        assumptions(problem, ("Check", request)),
    ]
    document = verification_document(problem, check, seed, error_scale)
    return {
        **page_files(problem, "Check of the predicted errors", sections),
        "verification.json": json_text(document).encode(),
        "verification.csv": _table(problem, check),
    }
