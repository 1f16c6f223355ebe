"""A search's result in sentences and tables."""

import math
from collections.abc import Sequence
from itertools import pairwise

from optimizer.advice.pairing import Pair
from optimizer.reports.content import Column, Table, paragraph
from optimizer.reports.phrases import (
    COHERENT_MEANING,
    SIGMA_MEANING,
    amount,
    capitalized,
    change,
    course,
    degrees,
    duration,
    listed,
    number,
    score_name,
)
from optimizer.result import Result
from problems import Station
from problems.wording import counted, listing

_STOPS = {
    "proven": "its layout was proven best",
    "stalled": "it no longer found better layouts",
    "time": "its time ran out",
    "generations": "it had run the generations asked for",
    "greedy": "the greedy method makes one pass",
    "interrupted": "it was interrupted; this is the best layout so far",
}


def gap(result: Result) -> float | None:
    """The largest share of the score that any layout could still gain."""
    if result.goal.kind == "target" or result.lower_bound is None or math.isinf(result.score):
        return None
    return 0.0 if result.proven_optimal else max(0.0, 1 - result.lower_bound / result.score)


def total_cost(stations: Sequence[Station]) -> float | None:
    """None unless a cost is given for at least one of them."""
    costs = [station.cost for station in stations if station.cost is not None]
    return sum(costs) if costs else None


def _action(result: Result) -> str:
    if result.goal.kind in ("fresh", "target"):
        kept = len(result.stations) - len(result.added)
        beside = f", beside the {kept} kept" if kept else ""
        instead = (
            f", in place of {counted(len(result.removed), 'existing one')}"
            if result.removed
            else ""
        )
        return f"Place {counted(len(result.added), 'station')} on candidate sites{beside}{instead}."
    moved = [m.origin.code for m in result.moves if m.origin and m.destination]
    dropped = [m.origin.code for m in result.moves if m.origin and not m.destination]
    added = sum(move.origin is None for move in result.moves)
    parts = [
        f"{verb} {counted(len(codes), 'station')} ({listed(codes)})"
        for verb, codes in (("move", moved), ("retire", dropped))
        if codes
    ]
    parts += [f"add {counted(added, 'station')}"] if added else []
    if not parts:
        return "Leave the array as it is: the search found no permitted change that improves it."
    return f"{capitalized(listed(parts))}, which leaves an array of {len(result.stations):,}."


def _disagreement(result: Result) -> str:
    """A gain by the measure that was searched for may be a loss by the other."""
    before, after = result.before, result.after
    sigma = after.sigma_max - before.sigma_max
    coherent = after.coherent_max - before.coherent_max
    if result.goal.criterion == "sigma" and sigma < 0 and coherent > 0.01 * before.coherent_max:
        return "The two disagree, so this gain may not be real: try --criterion coherent as well."
    return ""


def recommendation(result: Result) -> str:
    before, after = result.before, result.after
    name = score_name(result.goal, result.problem)

    def effect(subject: str, old: float, new: float) -> str:
        return f"{subject} {course(old, new) if before.stations else f'is {number(new)}'}."

    ruptures = len(result.problem.ruptures)
    cost = total_cost(result.added)
    return paragraph(
        _action(result),
        effect(f"The {name}", result.score_before, result.score)
        if name not in ("sigma", "coherent error")
        else "",
        effect(
            "Sigma" if ruptures == 1 else f"Sigma in the worst of {ruptures} ruptures",
            before.sigma_max,
            after.sigma_max,
        ),
        effect("The coherent error", before.coherent_max, after.coherent_max),
        _disagreement(result),
        "" if cost is None else f"The new sites cost {amount(cost)} in all.",
    )


def _target_standing(result: Result, target: float) -> str:
    count = len(result.added)
    if result.score > target:
        return f"This layout does not reach the target of {target:g}."
    if result.proven_optimal:
        if not count:
            return f"Proven best: the target of {target:g} needs no new station."
        return (
            f"Proven best: with fewer than {counted(count, 'station')} on these candidate sites, "
            f"no layout reaches {target:g}."
        )
    reached = f"The target of {target:g} is reached with {counted(count, 'new station')}"
    if result.lower_bound is None:
        return f"{reached}; no least count is known, so fewer may do."
    least = math.ceil(result.lower_bound)
    return f"{reached}; any layout on these candidate sites needs at least {least}."


def standing(result: Result) -> str:
    """How close to the best the layout is."""
    if result.goal.target_sigma is not None:
        return _target_standing(result, result.goal.target_sigma)
    rivals = "permitted layout" if result.goal.kind == "drop" else "layout on these candidate sites"
    if math.isinf(result.score):
        found = "exists" if result.proven_optimal else "was found"
        return (
            f"No {rivals} that resolves every subfault {found}: "
            "use more stations or larger subfaults."
        )
    if result.proven_optimal:
        return f"Proven best: for this goal, no {rivals} is better."
    share = gap(result)
    if share is None or not result.lower_bound:
        reason = "for the coherent error" if result.goal.criterion == "coherent" else "yet"
        return f"There is no lower bound {reason}, so a better layout may exist."
    percent = max(math.ceil(1000 * share - 1e-9), 1) / 10  # upwards, so that the claim stays true
    return (
        f"For this goal, no {rivals} is more than {percent:.1f} % better "
        f"(the lower bound is {number(result.lower_bound, 4)})."
    )


def why_stopped(result: Result) -> str:
    generations = f" and {counted(result.generations, 'generation')}" if result.generations else ""
    return (
        f"The search (seed {result.seed}) stopped after {duration(result.search_seconds)}"
        f"{generations} because {_STOPS[result.stop]}."
    )


def starting_score(result: Result) -> float:
    """The score that the first move starts from; a new layout does not start from the old one."""
    return math.inf if result.goal.kind in ("fresh", "target") else result.score_before


def place_columns(title: str, stations: Sequence[Station | None], none: str = "-") -> list[Column]:
    return [
        Column(title, [s.code if s else none for s in stations], numeric=False),
        Column("Latitude", [degrees(s.latitude) if s else "-" for s in stations]),
        Column("Longitude", [degrees(s.longitude) if s else "-" for s in stations]),
    ]


def move_columns(moves: Sequence[Pair], *, with_origins: bool) -> list[Column]:
    """`with_origins` adds the coordinates of the places that are left."""
    origins, destinations = [move[0] for move in moves], [move[1] for move in moves]
    columns = [Column("#", [str(step + 1) for step in range(len(moves))])]
    if any(origins):
        leaving = place_columns("Move" if any(destinations) else "Retire", origins, "(new)")
        columns += leaving if with_origins or not any(destinations) else leaving[:1]
    if any(destinations):
        columns += place_columns(
            "To site" if any(origins) else "New site", destinations, "(retire)"
        )
    if any(origins) and any(destinations):
        travel = ["-" if km is None else f"{km:.1f} km" for _, _, km in moves]
        columns.append(Column("Distance", travel))
    if any(s and s.cost is not None for s in destinations):
        costs = [amount(s.cost) if s and s.cost is not None else "-" for s in destinations]
        columns.append(Column("Cost", costs))
    return columns


def pairs(result: Result) -> list[Pair]:
    return [(move.origin, move.destination, move.distance_km) for move in result.moves]


def score_columns(name: str, start: float, scores: Sequence[float]) -> list[Column]:
    """A score after each move, and its change from the move before."""
    changes = [change(*step) for step in pairwise([start, *scores])]
    return [Column(capitalized(name), [number(s) for s in scores]), Column("Change", changes)]


def steps_note(name: str) -> str:
    return f"Each row gives the {name} once it and the rows above it are done."


def moves_table(result: Result, *, with_origins: bool = False) -> Table:
    name = score_name(result.goal, result.problem)
    scores = score_columns(name, starting_score(result), [move.score for move in result.moves])
    columns = move_columns(pairs(result), with_origins=with_origins)
    return Table([*columns, *scores], steps_note(name))


def measures_table(result: Result) -> Table:
    before, after = result.before, result.after
    name = score_name(result.goal, result.problem)
    rows = [("Sigma", before.sigma_max, after.sigma_max)]
    if len(result.problem.ruptures) > 1:
        rows += [
            (f"Sigma, rupture {rupture.name}", old.max(), new.max())
            for rupture, old, new in zip(
                result.problem.ruptures,
                before.sigma_by_rupture,
                after.sigma_by_rupture,
                strict=True,
            )
        ]
    rows.append(("Coherent error", before.coherent_max, after.coherent_max))
    if name not in ("sigma", "coherent error"):
        rows.append((capitalized(name), result.score_before, result.score))
    columns = [
        Column("Measure", [row[0] for row in rows], numeric=False),
        Column("Before", [number(old) for _, old, _ in rows]),
        Column("After", [number(new) for _, _, new in rows]),
        Column("Change", [change(old, new) for _, old, new in rows]),
    ]
    return Table(columns, paragraph(SIGMA_MEANING, COHERENT_MEANING))


def alternatives_table(result: Result, *, with_places: bool = False) -> Table:
    """`with_places` lists the sites with their coordinates, one to a line."""
    choices = result.alternatives

    def names(stations: Sequence[Station], places: bool) -> str:
        if places:
            lines = [f"{s.code} ({degrees(s.latitude)}, {degrees(s.longitude)})" for s in stations]
            return "\n".join(
                lines if len(lines) <= 8 else [*lines[:6], f"and {len(lines) - 6} more"]
            )
        codes = [station.code for station in stations]
        return listing(codes, len(codes) if with_places else 6) or "-"

    columns = [
        Column("Alternative", [str(rank + 1) for rank in range(len(choices))]),
        Column(
            capitalized(score_name(result.goal, result.problem)), [number(c.score) for c in choices]
        ),
        Column("Change", [change(result.score, c.score) for c in choices]),
    ]
    if result.goal.kind not in ("fresh", "target") and any(c.removed for c in choices):
        columns.append(Column("Retire", [names(c.removed, False) for c in choices], numeric=False))
    if any(c.added for c in choices):
        sites = [names(c.added, with_places) for c in choices]
        columns.append(Column("New sites", sites, numeric=False))
    return Table(
        columns,
        paragraph(
            "Second choices, for when a site is not to be had. The change is from the "
            "recommendation.",
            "Their layouts are in alternative-1.csv and so on." if result.folder else "",
        ),
    )
