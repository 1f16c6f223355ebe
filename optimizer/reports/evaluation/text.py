"""What one array is worth, in sentences and tables."""

import math

import numpy as np

from fitness import Evaluation
from optimizer.advice.next_station import NextStation
from optimizer.reports.content import Column, Table, paragraph
from optimizer.reports.phrases import (
    COHERENT_MEANING,
    SIGMA_MEANING,
    change,
    compass,
    listed,
    number,
    subfault_label,
    subfault_place,
)
from optimizer.reports.run.text import place_columns
from problems.wording import counted


def by_worth(evaluation: Evaluation) -> list[int]:
    """Indices of the stations, from the most missed to the least."""
    return np.argsort(-evaluation.sigma_without, kind="stable").tolist()


def _critical(evaluation: Evaluation) -> str:
    stations, without = evaluation.stations, evaluation.sigma_without
    vital = [s.code for s, sigma in zip(stations, without, strict=True) if math.isinf(sigma)]
    if vital:
        which = vital[0] if len(vital) == 1 else f"any one of {listed(vital)}"
        return f"Without {which} the fault is not resolvable."
    worst = int(without.argmax())
    return (
        f"The most critical station is {stations[worst].code}: without it sigma is "
        f"{number(without[worst])} ({change(evaluation.sigma_max, without[worst])})."
    )


def summary(evaluation: Evaluation) -> str:
    problem, stations = evaluation.problem, counted(len(evaluation.stations), "station")
    if not evaluation.stations:
        return "There are no stations, so the fault is not resolvable. Give some with --stations."
    if not evaluation.resolvable:
        return (
            f"With {stations}, the fault's {len(problem.fault.subfaults)} subfaults are not "
            "resolvable: the records cannot tell them apart. Use more stations or larger subfaults."
        )
    rupture = problem.ruptures[evaluation.worst_rupture].name
    scenario = f' in the worst of {len(problem.ruptures)} ruptures ("{rupture}")'
    return paragraph(
        f"With {stations}, sigma is {number(evaluation.sigma_max)}"
        f"{scenario if len(problem.ruptures) > 1 else ''}, and the coherent error is "
        f"{number(evaluation.coherent_max)}.",
        "That is more than the moment itself: the array cannot resolve subfaults this small."
        if evaluation.sigma_max > 1
        else "",
        f"The worst subfault is {subfault_place(problem.fault, evaluation.worst_subfault)}.",
        _critical(evaluation),
    )


def plane_tables(evaluation: Evaluation) -> list[Table]:
    """Sigma of every subfault, one table to a segment."""
    if not evaluation.resolvable:
        return []
    fault, tables = evaluation.problem.fault, []
    depths = fault.grids(fault.subfaults.position_km[:, 2])
    for index, grid in enumerate(fault.grids(evaluation.sigma)):
        columns = [Column("Depth", [f"{km:.1f} km" for km in depths[index][:, 0]])]
        columns += [
            Column(str(i + 1), [number(s) for s in cells]) for i, cells in enumerate(grid.T)
        ]
        strike_deg = fault.segments[index].strike_deg
        where = f" of segment {index + 1}" if len(fault.segments) > 1 else ""
        direction = f"from {compass(strike_deg + 180)} to {compass(strike_deg)}"
        tables.append(Table(columns, f"Sigma of each subfault{where}; columns run {direction}."))
    return tables


def ruptures_table(evaluation: Evaluation) -> Table:
    """Empty for a single rupture, of which the summary says all."""
    problem, sigmas = evaluation.problem, evaluation.sigma_by_rupture
    if len(problem.ruptures) == 1:
        return Table([])
    worst = [
        subfault_label(problem.fault, int(s.argmax())) if np.isfinite(s).all() else "-"
        for s in sigmas
    ]
    return Table(
        [
            Column("Rupture", [rupture.name for rupture in problem.ruptures], numeric=False),
            Column("Sigma", [number(sigma.max()) for sigma in sigmas]),
            Column("Coherent error", [number(e.max()) for e in evaluation.coherent_by_rupture]),
            Column("Worst subfault", worst, numeric=False),
        ]
    )


def stations_table(evaluation: Evaluation, *, with_places: bool = False) -> Table:
    order = by_worth(evaluation)
    without = evaluation.sigma_without[order]
    columns = place_columns("Station", [evaluation.stations[index] for index in order])
    ranks = Column("#", [str(rank + 1) for rank in range(len(order))])
    separations = evaluation.time_separation_s[order]
    return Table(
        [
            *([ranks, *columns] if with_places else columns[:1]),
            Column("Sigma without it", [number(sigma, 4) for sigma in without]),
            Column("Change", [change(evaluation.sigma_max, sigma) for sigma in without]),
            Column("Time separation (s)", [f"{seconds:.4f}" for seconds in separations]),
            Column("Moment sensitivity", [number(m) for m in evaluation.moment_sensitivity[order]]),
        ],
        "Stations from the most missed to the least; go by the change in sigma. The last two "
        "columns are the indicators of Iida, Miyatake and Shimazaki (1990), both better when "
        "larger: the least time between any two arrivals, and how strongly the record responds "
        "to slip.",
    )


def next_station_advice(evaluation: Evaluation, scan: NextStation | None) -> str:
    if not evaluation.problem.sites:
        return "To see where one more station would help most, give the problem a [sites] table."
    if scan is None:
        return "Add --out DIR for a report with a map of where one more station would help most."
    if not scan.sites:
        return "Every candidate site is too close to a station to take another."
    if not scan.shortlist:
        return "No single further station makes the fault resolvable."
    return (
        f"One more station would help most at site {scan.sites[0].code}, where it makes sigma "
        f"{number(scan.sigma_max[0])}"
        + (
            f" ({change(evaluation.sigma_max, scan.sigma_max[0])})."
            if evaluation.resolvable
            else "."
        )
    )


def next_station_table(evaluation: Evaluation, scan: NextStation) -> Table:
    sigmas = [scan.sigma_max[index] for index in scan.shortlist]
    return Table(
        [
            Column("#", [str(rank + 1) for rank in range(len(sigmas))]),
            *place_columns("Site", [scan.sites[index] for index in scan.shortlist]),
            Column("Sigma with it", [number(sigma) for sigma in sigmas]),
            Column("Change", [change(evaluation.sigma_max, sigma) for sigma in sigmas]),
        ],
        "The best site in each of several areas, each added alone. The gains do not add up: for "
        "several stations use optimize --add.",
    )


def overview(evaluation: Evaluation, scan: NextStation | None) -> list[str | Table]:
    """What the terminal shows. The summary comes last, where a long table cannot push it away."""
    return [
        stations_table(evaluation),
        *plane_tables(evaluation),
        ruptures_table(evaluation),
        next_station_table(evaluation, scan) if scan else "",
        paragraph(SIGMA_MEANING, COHERENT_MEANING),
        summary(evaluation),
        next_station_advice(evaluation, scan),
    ]
