"""Ranking proposed layouts against each other and against the existing array."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitness.measures.criteria import EXPECTED, MEASURES, Measure
from optimizer.advice.measures import Measured
from optimizer.advice.proposals import EXISTING, SAME_SPOT_KM, RunMoves, changes, paired, priced
from optimizer.advice.scorecard import purpose_score
from optimizer.advice.steps import scored_moves
from optimizer.findings import total_cost
from optimizer.result import Move, Status
from optimizer.search import scoring
from optimizer.search.pairing import Pair, distances_km
from problems import InputError, Problem, Station
from problems.model.instruments import GNSS
from problems.model.regional import required_spacing_km
from problems.wording import listing

_TIE = 1e-6  # errors that differ by less than this share are equal


@dataclass(frozen=True)
class Entry:
    """One layout in a comparison."""

    name: str
    measured: Measured  # by the problem's criterion
    removed: tuple[Station, ...]
    added: tuple[Station, ...]
    moves: tuple[Move, ...]  # in a run's own order, or else in the order to build them

    @property
    def pairs(self) -> list[Pair]:
        return [move.pair for move in self.moves]

    @property
    def cost(self) -> float | None:
        return total_cost(self.added)

    @property
    def travels_km(self) -> list[float]:
        """The distance that each relocated station travels, in km."""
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
    """The layouts that are best by one measure. None wins if it is skipped or resolves none."""

    measure: str
    values: tuple[float, ...]  # in the order of the ranking
    winners: tuple[str, ...]


@dataclass(frozen=True)
class Comparison:
    """The ranking of proposed layouts and the existing array, as `compare` returns it."""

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
        objective = scoring.objective(replace(problem, sites=()), everyone, jobs=jobs)
        moves = scored_moves(objective, everyone, problem.stations, pairs, keep_order=bool(run))
    return Entry(name, Measured.of(problem, stations, jobs), removed, added, moves)


def _crowded(some: Sequence[Station], among: Sequence[Station], least_km: float) -> str:
    """List the codes of those in `some` that have a neighbour within `least_km`.

    A station is not its own neighbour, and GNSS receivers count only against each other.
    """
    alike = np.equal.outer(*([s.instrument == GNSS.name for s in side] for side in (some, among)))
    counts = ((distances_km(some, among) < least_km) & alike).sum(axis=1)
    return listing(s.code for s, count in zip(some, counts, strict=True) if count > 1)


def _warnings(problem: Problem, entry: Entry) -> Iterable[str]:
    """Yield a warning for each thing that makes an entry's comparison less than fair."""
    if problem.stations and len(entry.removed) == len(problem.stations):
        yield f"{entry.name} keeps none of the existing stations: it is ranked as a whole array"
    least_km = max(problem.min_separation_km - 0.002, SAME_SPOT_KM)
    evaluation = entry.measured.evaluation
    shared_km = np.floor(10 * required_spacing_km(problem)) / 10
    if codes := _crowded(entry.added, evaluation.stations, least_km):
        yield (
            f"{entry.name} puts {codes} within {max(problem.min_separation_km, least_km):g} km of "
            "another station"
            + (
                "; sigma counts such neighbours as independent, which flatters them"
                if not entry.measured.measure.realistic
                else ""
            )
        )
    elif not evaluation.expected_skipped and (
        codes := _crowded(entry.added, entry.added, shared_km - 0.002)
    ):
        yield (
            f"{entry.name} puts {codes} within {shared_km:g} km of another new station, "
            "which is closer than [uncertainty] decorrelation_km allows a search"
        )
    unpriced = [station.code for station in entry.added if station.cost is None]
    if 0 < len(unpriced) < len(entry.added):
        yield f"the cost of {entry.name} leaves out {listing(unpriced)}, for which none is given"


def _verdict(measure: str, entries: Sequence[Entry], values: Sequence[float]) -> Verdict:
    limit = np.min(values) * (1 + _TIE)
    winners = [e.name for e, v in zip(entries, values, strict=True) if v <= limit < math.inf]
    return Verdict(measure, tuple(values), tuple(winners))


def _verdict_by(measure: Measure, entries: Sequence[Entry]) -> Verdict:
    measured = [Measured(entry.measured.evaluation, measure) for entry in entries]
    return _verdict(measured[0].name, entries, [m.error for m in measured])


def _verdicts(problem: Problem, entries: Sequence[Entry]) -> Iterable[Verdict]:
    name, measure = entries[0].measured.name, entries[0].measured.measure
    yield _verdict_by(measure, entries)
    yield _verdict(f"{name} after losing a station", entries, [e.after_loss for e in entries])
    yield _verdict_by(MEASURES[measure.second_opinion], entries)
    if len(problem.ruptures) > 1:
        errors = np.array([entry.measured.rupture_errors for entry in entries])
        for rupture, values in zip(problem.ruptures, errors.T, strict=True):
            yield _verdict(f'{name} in rupture "{rupture.name}"', entries, values.tolist())


def compare(
    problem: Problem,
    proposals: Mapping[str, Iterable[Station]],
    *,
    run_moves: Mapping[str, RunMoves] | None = None,
    jobs: int = 1,
    progress: Status = lambda *_: None,
) -> Comparison:
    """Rank whole layouts, given by name, together with the problem's own stations.

    Args:
        problem: The earthquake or region, from `load_problem`. Its criterion ranks the layouts, and
            its stations, if it has any, are ranked under the name "existing".
        proposals: Each layout by its name, with all its stations and not only the new ones.
        run_moves: For a proposal that a run made, that run's moves in order, as pairs of codes
            (origin, destination) with None for a missing end. By default stations are paired by
            code and then for the least travel, and the moves are ordered by beam search.
        jobs: The number of threads.
        progress: Is called with `(text, done, total)` at each step.

    Returns:
        The ranked `layouts`, best first, each with its errors (as shares of the slip), its moves
        (with distances in km) and its cost (in the unit of the problem's costs). The `verdicts`
        name the winners by each measure, and `warnings` say what makes the comparison unfair.

    Raises:
        InputError: If there is no proposal, or one is named "existing".
    """
    if not proposals:
        raise InputError("there is no proposal to compare")
    if EXISTING in proposals:
        raise InputError(f'"{EXISTING}" is the name of the existing array; rename that proposal')
    layouts = {EXISTING: problem.stations, **proposals} if problem.stations else proposals
    entries = []
    for done, (name, stations) in enumerate(layouts.items()):
        progress(f"scoring {name}", 2 * done, 2 * len(layouts))
        entries.append(
            _entry(problem, name, tuple(stations), (run_moves or {}).get(name, ()), jobs)
        )
        for measure in MEASURES.values():
            progress(f"{measure.name} of {name}", 2 * done + 1, 2 * len(layouts))
            entries[-1].measured.evaluation.errors(measure)
    # Rounding noise must not lift a copy of the existing array above it.
    entries.sort(key=lambda e: (float(f"{e.measured.error:.9e}"), len(e.added) + len(e.removed)))
    if problem.criterion in ("warning", "shaking"):
        purpose = problem.criterion
        entries.sort(key=lambda e: purpose_score(e.measured.evaluation, purpose) or math.inf)
    before = next((e.measured for e in entries if e.name == EXISTING), None)
    before = before or Measured.of(problem, problem.stations)
    warnings = [warning for entry in entries for warning in _warnings(problem, entry)]
    expected = _verdict_by(EXPECTED, entries)
    by_expected = expected if expected.winners and before.measure is not EXPECTED else None
    verdicts = tuple(_verdicts(problem, entries))
    return Comparison(problem, before, tuple(entries), verdicts, by_expected, tuple(warnings))
