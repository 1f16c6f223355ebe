"""A comparison of layouts in sentences and tables."""

from optimizer.advice.comparison import EXISTING, Comparison, Entry, Verdict
from optimizer.reports.content import Column, Table, paragraph
from optimizer.reports.phrases import (
    COHERENT_MEANING,
    SIGMA_MEANING,
    amount,
    change,
    course,
    digits_apart,
    listed,
    number,
    subfault_label,
)
from optimizer.reports.run.text import move_columns, score_columns, steps_note, total_cost
from problems.wording import counted


def _called(name: str) -> str:
    return "the existing array" if name == EXISTING else f'"{name}"'


def _leader(comparison: Comparison) -> str:
    best, tied = comparison.layouts[0], comparison.verdicts[0].winners
    if not tied:
        return "No layout resolves every subfault: use more stations or larger subfaults."
    if best.name == EXISTING:
        return (
            f"No proposal improves on the existing array, whose sigma is {number(best.sigma_max)}."
        )
    before = comparison.sigma_before
    effect = (
        course(before, best.sigma_max) if comparison.existing else f"is {number(best.sigma_max)}"
    )
    equals = f", equal with {listed([_called(name) for name in tied[1:]])}" if tied[1:] else ""
    return (
        f"Of {counted(len(comparison.layouts), 'layout')}, {_called(best.name)} ranks "
        f"first{equals}: sigma {effect}."
    )


def _objection(verdict: Verdict) -> str:
    best, first = min(verdict.values), verdict.values[0]
    digits = digits_apart(best, first, most=8)
    values = f"{number(best, digits)} against {number(first, digits)}"
    return f"by {verdict.measure}, {_called(verdict.winners[0])} is best ({values})"


def conclusion(comparison: Comparison) -> str:
    dissent, judged = comparison.dissent, [v for v in comparison.verdicts if v.winners]
    if dissent:
        ruptures = comparison.verdicts[3:]
        lost = [verdict for verdict in dissent if verdict in ruptures]
        objections = [_objection(v) for v in dissent if len(lost) == 1 or v not in lost]
        if len(lost) > 1:
            objections.append(f"in {len(lost)} of the {len(ruptures)} ruptures another is best")
        agreement = f"The measures disagree on the winner: {'; '.join(objections)}."
    elif len(judged) > 1 and len(comparison.layouts) > 1:
        others = [f"by {v.measure}" for v in comparison.verdicts[1:3] if v.winners]
        others += ["in every rupture"] if comparison.verdicts[3:] else []
        agreement = f"It is also best {listed(others)}."
    else:
        agreement = ""
    return paragraph(_leader(comparison), agreement)


def _names(comparison: Comparison) -> Column:
    return Column("Layout", [entry.name for entry in comparison.layouts], numeric=False)


def _starred(comparison: Comparison, title: str, verdict: Verdict) -> Column:
    cells = [
        ("* " if entry.name in verdict.winners else "") + number(value)
        for entry, value in zip(comparison.layouts, verdict.values, strict=True)
    ]
    return Column(title, cells)


def ranking_table(comparison: Comparison) -> Table:
    layouts, (sigma, loss, coherent) = comparison.layouts, comparison.verdicts[:3]
    changes = [change(comparison.sigma_before, entry.sigma_max) for entry in layouts]
    critical = [e.critical_station.code if e.critical_station else "-" for e in layouts]
    return Table(
        [
            Column("#", [str(rank + 1) for rank in range(len(layouts))]),
            _names(comparison),
            _starred(comparison, "Sigma", sigma),
            Column("Change", changes),
            _starred(comparison, "Coherent error", coherent),
            _starred(comparison, "Sigma after a loss", loss),
            Column("Station lost", critical, numeric=False),
        ],
        paragraph(
            "A star marks the best of a column. The change is from the existing array, and the "
            "loss is that of the layout's most critical station.",
            SIGMA_MEANING,
            COHERENT_MEANING,
        ),
    )


def effort_table(comparison: Comparison) -> Table:
    layouts, fault = comparison.layouts, comparison.problem.fault
    columns = [
        _names(comparison),
        Column("Stations", [str(len(entry.evaluation.stations)) for entry in layouts]),
        Column("Moved", [str(len(entry.travels_km)) for entry in layouts]),
        Column("Distance", [f"{sum(entry.travels_km):,.1f} km" for entry in layouts]),
    ]
    for title, counts in (
        ("Retired", [len(entry.removed) - len(entry.travels_km) for entry in layouts]),
        ("Added", [len(entry.added) - len(entry.travels_km) for entry in layouts]),
    ):
        if any(counts):
            columns.append(Column(title, [str(count) for count in counts]))
    costs = [total_cost(entry.added) for entry in layouts]
    if any(cost is not None for cost in costs):
        columns.append(Column("Cost", ["-" if cost is None else amount(cost) for cost in costs]))
    worst = [
        subfault_label(fault, e.evaluation.worst_subfault) if e.evaluation.resolvable else "-"
        for e in layouts
    ]
    return Table(
        [*columns, Column("Worst subfault", worst, numeric=False)],
        "The distance is that of all moves together. Subfault rows count from the top, and "
        "columns along strike.",
    )


def ruptures_table(comparison: Comparison) -> Table:
    """Empty for a single rupture. Whichever is more numerous, layouts or ruptures, runs down."""
    ruptures, layouts = comparison.problem.ruptures, comparison.layouts
    if len(ruptures) == 1:
        return Table([])
    verdicts = zip(ruptures, comparison.verdicts[3:], strict=True)
    columns = [_starred(comparison, rupture.name, verdict) for rupture, verdict in verdicts]
    note = "Sigma in each rupture. A star marks the best layout for that rupture."
    if len(ruptures) <= len(layouts):
        return Table([_names(comparison), *columns], note)
    turned = [Column(e.name, [c.cells[rank] for c in columns]) for rank, e in enumerate(layouts)]
    return Table([Column("Rupture", [r.name for r in ruptures], numeric=False), *turned], note)


def moves_table(comparison: Comparison, entry: Entry) -> Table:
    scores = score_columns("sigma", comparison.sigma_before, entry.sigma_by_move())
    return Table([*move_columns(entry.moves, with_origins=True), *scores], steps_note("sigma"))


def overview(comparison: Comparison) -> list[str | Table]:
    """What the terminal shows."""
    tables = ranking_table(comparison), effort_table(comparison), ruptures_table(comparison)
    return [conclusion(comparison), *tables]
