"""A rehearsal on the fault plane: true slip beside recovered slip, and where the errors lie."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from fitness.trials.rehearsal import TITLES, Rehearsal, RehearsedLayout
from optimizer.reports.phrases import number
from optimizer.reports.plots.panels import Panel, panel_sheet
from optimizer.reports.plots.style import GAIN_COLOURS, SIGMA_COLOURS, literal
from optimizer.reports.rehearsal.charts import leading


def slips(rehearsal: Rehearsal, best: RehearsedLayout, trials: Mapping[str, int]) -> Figure:
    """Draw the true slip and what the best layout recovered, in a column for each named trial."""
    quakes, columns = rehearsal.earthquakes, []
    fault, fine = quakes.problem.fault, quakes.mesh.fine
    for name, trial in trials.items():
        start, stated_m = [quakes.problem.ruptures[quakes.rupture[trial]]], fault.subfaults.slip_m
        true_m = quakes.slip[trial] * fine.subfaults.slip_m
        panels = [
            Panel(f"{name} trial: true slip", fine, true_m, start),
            Panel("Its mean on each subfault", fault, quakes.moments[trial] * stated_m, start),
        ]
        for kind, title in TITLES.items():
            found = getattr(best, kind)
            title += f": rms error {number(found.error_by_trial[trial], 2)}"
            panels.append(Panel(title, fault, found.moments[trial] * stated_m, start))
        columns.append(panels)
    return panel_sheet(columns, "Slip (m)", GAIN_COLOURS)


def errors(rehearsal: Rehearsal) -> Figure:
    """Draw the subfaults' errors, with a row for each leading layout and a column per inversion."""
    problem = rehearsal.earthquakes.problem
    columns = [
        [
            Panel(
                f"{literal(layout.name)}: {title}",
                problem.fault,
                getattr(layout, kind).error,
                problem.ruptures,
            )
            for layout in leading(rehearsal)
        ]
        for kind, title in TITLES.items()
    ]
    return panel_sheet(columns, "Error, as a share of the stated moment", SIGMA_COLOURS)
