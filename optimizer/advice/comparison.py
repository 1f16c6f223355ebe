"""Ranking proposed layouts against each other and against the existing array."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fitness import evaluate
from optimizer.advice.measures import NAMES, Measured, objective_of
from optimizer.advice.proposals import EXISTING, SAME_SPOT_KM, RunMoves, changes, paired, priced
from optimizer.advice.steps import scored_moves
from optimizer.result import Move, total_cost
from optimizer.search.pairing import Pair, distances_km
from problems import InputError, Problem, Station
from problems.model.problem import Criterion
from problems.model.uncertainty import decorrelation_km
from problems.wording import listing

_TIE = 1e-6  # errors that differ by less than this share are equal
_MOST_RANKED = 40  # moves; a longer list keeps its order


@dataclass(frozen=True)
class Entry:
    """One layout in a comparison."""

    name: str
    measured: Measured  # by the problem's criterion
    removed: tuple[Station, ...]
    added: tuple[Station, ...]
    moves: tuple[Move, ...]  # in a run's own order, or else the most useful first

    @property
    def pairs(self) -> list[Pair]:
        return [move.pair for move in self.moves]

    @property
    def cost(self) -> float | None:
        return total_cost(self.added)

    @property
    def travels_km(self) -> list[float]:
        """How far each relocated station goes."""
        return [move.distance_km for move in self.moves if move.distance_km is not None]

    @property
    def after_loss(self) -> float:
        """The error once the most critical station has failed."""
        return float(max(self.measured.without, default=math.inf))

    @property
    def critical_station(self) -> Station | None:
        stations = self.measured.evaluation.stations
        return (
            stations[self.measured.most_missed[0]]
            if stations and self.measured.resolvable
            else None
        )


@dataclass(frozen=True)
class Verdict:
    """Which layouts are best by one measure. None is, if none is resolvable by it."""

    measure: str
    values: tuple[float, ...]  # in the order of the ranking
    winners: tuple[str, ...]


@dataclass(frozen=True)
class Comparison:
    problem: Problem
    before: Measured  # the existing stations, even if there are none
    layouts: tuple[Entry, ...]  # best first; with the existing array, if there is one
    verdicts: tuple[Verdict, ...]  # the criterion, after a loss, another, then by rupture
    by_expected: Verdict | None  # unless it is the criterion, or skipped
    warnings: tuple[str, ...]

    @property
    def existing(self) -> Entry | None:
        return next((entry for entry in self.layouts if entry.name == EXISTING), None)

    @property
    def proposals(self) -> list[Entry]:
        return [entry for entry in self.layouts if entry.name != EXISTING]

    @property
    def dissent(self) -> list[Verdict]:
        """The measures by which the first of the ranking is not the best."""
        return [v for v in self.verdicts if v.winners and self.layouts[0].name not in v.winners]


def _entry(
    problem: Problem, name: str, stations: Sequence[Station], run: RunMoves, jobs: int
) -> Entry:
    removed, added = changes(problem.stations, stations)
    added = priced(problem, added)
    pairs, everyone = paired(removed, added, run), problem.stations + added
    moves: tuple[Move, ...] = ()
    if pairs:
        objective = objective_of(problem, everyone, problem.criterion, jobs)
        keep_order = bool(run) or len(pairs) > _MOST_RANKED
        moves = scored_moves(objective, everyone, problem.stations, pairs, keep_order=keep_order)
    measured = Measured(evaluate(problem, stations, jobs=jobs), problem.criterion)
    return Entry(name, measured, removed, added, moves)


def _crowded(some: Sequence[Station], among: Sequence[Station], least_km: float) -> str:
    """The codes of those that have a neighbour so close, other than themselves."""
    counts = (distances_km(some, among) < least_km).sum(axis=1)
    return listing(s.code for s, count in zip(some, counts, strict=True) if count > 1)


def _warnings(problem: Problem, entry: Entry) -> Iterable[str]:
    """What makes the comparison less than fair."""
    if problem.stations and len(entry.removed) == len(problem.stations):
        yield f"{entry.name} keeps none of the existing stations: it is ranked as a whole array"
    least_km = max(problem.min_separation_km - 0.002, SAME_SPOT_KM)
    evaluation = entry.measured.evaluation
    shared_km = np.floor(10 * decorrelation_km(problem.uncertainty, problem.fault)) / 10
    if codes := _crowded(entry.added, evaluation.stations, least_km):
        yield (
            f"{entry.name} puts {codes} within {max(problem.min_separation_km, least_km):g} km of "
            "another station"
            + (
                "; sigma counts such neighbours as independent, which flatters them"
                if problem.criterion != "expected"
                else ""
            )
        )
    elif not evaluation.expected_skipped and (
        codes := _crowded(entry.added, entry.added, shared_km - 0.002)
    ):
        yield (
            f"{entry.name} puts {codes} within {shared_km:g} km of another new station; such "
            "neighbours share their errors, so its expected error may be too low"
        )
    unpriced = [station.code for station in entry.added if station.cost is None]
    if 0 < len(unpriced) < len(entry.added):
        yield f"the cost of {entry.name} leaves out {listing(unpriced)}, for which none is given"


def _verdict(measure: str, entries: Sequence[Entry], values: Sequence[float]) -> Verdict:
    limit = min(values) * (1 + _TIE)
    winners = [e.name for e, v in zip(entries, values, strict=True) if v <= limit < math.inf]
    return Verdict(measure, tuple(values), tuple(winners))


def _verdicts(problem: Problem, entries: Sequence[Entry]) -> Iterable[Verdict]:
    name, measured = NAMES[problem.criterion], [entry.measured for entry in entries]
    yield _verdict(name, entries, [m.error for m in measured])
    yield _verdict(f"{name} after losing a station", entries, [e.after_loss for e in entries])
    other: Criterion = "coherent" if problem.criterion == "sigma" else "sigma"
    yield _verdict(NAMES[other], entries, [Measured(m.evaluation, other).error for m in measured])
    if len(problem.ruptures) > 1:
        worst = np.array([m.by_rupture.max(axis=1) for m in measured])
        for rupture, values in zip(problem.ruptures, worst.T, strict=True):
            yield _verdict(f'{name} in rupture "{rupture.name}"', entries, values.tolist())


def compare(
    problem: Problem,
    proposals: Mapping[str, Sequence[Station]],
    *,
    run_moves: Mapping[str, RunMoves] | None = None,
    jobs: int = 1,
    progress: Callable[[int, int], None] | None = None,
) -> Comparison:
    """Rank whole layouts, given by name, together with the problem's own stations."""
    if not proposals:
        raise InputError("there is no proposal to compare")
    if EXISTING in proposals:
        raise InputError(f'"{EXISTING}" is the name of the existing array; rename that proposal')
    layouts = {EXISTING: problem.stations, **proposals} if problem.stations else proposals
    entries = []
    for name, stations in layouts.items():
        entries.append(_entry(problem, name, stations, (run_moves or {}).get(name, ()), jobs))
        if progress:
            progress(len(entries), len(layouts))
    # Rounding noise must not lift a copy of the existing array above it.
    entries.sort(key=lambda e: (float(f"{e.measured.error:.9e}"), len(e.added) + len(e.removed)))
    before = next((e.measured for e in entries if e.name == EXISTING), None)
    before = before or Measured(evaluate(problem), problem.criterion)
    warnings = [warning for entry in entries for warning in _warnings(problem, entry)]
    by_expected = None
    if problem.criterion != "expected":
        values = [e.measured.evaluation.expected_max for e in entries]
        known = [value for value in values if value is not None]
        by_expected = _verdict(NAMES["expected"], entries, known) if known == values else None
    verdicts = tuple(_verdicts(problem, entries))
    return Comparison(problem, before, tuple(entries), verdicts, by_expected, tuple(warnings))
