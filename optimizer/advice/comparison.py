"""Ranking proposed layouts against each other and against the existing array."""

import math
import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fitness import Evaluation, evaluate
from fitness.measures.assembly import build_blocks
from fitness.measures.sigma import moment_sigma
from optimizer.advice.pairing import Pair, distances_km, pair_stations
from problems import InputError, Problem, Station
from problems.formats.stations.rows import SAME_PLACE_KM
from problems.loading.proposals import read_proposal
from problems.wording import listing

EXISTING = "existing"
_SAME_SPOT_KM = 0.02  # for two codes; a station that keeps its code may be rounded more coarsely
_TIE = 1e-6  # errors that differ by less than this share are equal


@dataclass(frozen=True)
class Entry:
    """One layout in a comparison."""

    name: str
    evaluation: Evaluation
    coherent_max: float
    sigma_after_loss: float  # once the most critical station has failed
    removed: tuple[Station, ...]
    added: tuple[Station, ...]
    moves: tuple[Pair, ...]  # paired for the least total travel

    @property
    def sigma_max(self) -> float:
        return self.evaluation.sigma_max

    @property
    def travels_km(self) -> list[float]:
        """How far each relocated station goes."""
        return [km for _, _, km in self.moves if km is not None]

    @property
    def critical_station(self) -> Station | None:
        if not self.evaluation.resolvable:
            return None
        return self.evaluation.stations[int(self.evaluation.sigma_without.argmax())]

    def sigma_by_move(self) -> list[float]:
        """Sigma once each move, and all those before it, are made."""
        problem, layout = self.evaluation.problem, self.evaluation.stations
        # Two lists rather than one, since the layout's blocks are in the cache already.
        present, past = build_blocks(problem, layout), build_blocks(problem, self.removed)
        indices = {(s.code, s.latitude, s.longitude): index for index, s in enumerate(layout)}
        standing, restored, sigmas = np.ones(len(layout), bool), np.zeros(len(past), bool), []
        for origin, destination, _ in reversed(self.moves):  # undo them, from the last
            normals = present.normal(np.flatnonzero(standing)) + past.normal(
                np.flatnonzero(restored)
            )
            sigmas.append(max(float(moment_sigma(normal).max()) for normal in normals))
            if origin:
                restored[self.removed.index(origin)] = True
            if destination:
                key = destination.code, destination.latitude, destination.longitude
                standing[indices[key]] = False
        return sigmas[::-1]


@dataclass(frozen=True)
class Verdict:
    """Which layouts are best by one measure. None is, if none is resolvable by it."""

    measure: str
    values: tuple[float, ...]  # in the order of the ranking
    winners: tuple[str, ...]


@dataclass(frozen=True)
class Comparison:
    problem: Problem
    layouts: tuple[Entry, ...]  # lowest sigma first; with the existing array, if there is one
    verdicts: tuple[Verdict, ...]  # sigma, after a loss, coherent, then each of several ruptures
    warnings: tuple[str, ...]

    @property
    def existing(self) -> Entry | None:
        return next((entry for entry in self.layouts if entry.name == EXISTING), None)

    @property
    def sigma_before(self) -> float:
        return self.existing.sigma_max if self.existing else math.inf

    @property
    def dissent(self) -> list[Verdict]:
        """The measures by which the first of the ranking is not the best."""
        return [v for v in self.verdicts if v.winners and self.layouts[0].name not in v.winners]


def _distinct_names(paths: Sequence[Path]) -> list[str]:
    """Each path's stem, with as much more of the path as it takes to tell them apart."""
    options = [
        [
            path.name if path.is_dir() else path.stem,
            *("/".join(path.parts[-count:]) for count in range(1, len(path.parts))),
            str(path),
        ]
        for path in paths
    ]
    while True:
        uses = Counter([EXISTING, *(names[0] for names in options)])
        unclear = [names for names in options if uses[names[0]] > 1 and len(names) > 1]
        if not unclear:
            return [names[0] for names in options]
        for names in unclear:
            del names[0]


def read_proposals(
    problem: Problem, sources: Iterable[str | os.PathLike[str]], notes: list[str] | None = None
) -> dict[str, tuple[Station, ...]]:
    """Layouts by name, from station files, files of changes and run folders.

    What was merged or left out is appended to `notes`; without that list it is a warning.
    """
    paths = {Path(os.path.realpath(source)): Path(source) for source in sources}
    layouts = []
    for path in paths.values():
        file = path / "layout.csv" if os.path.isdir(path) else path  # noqa: PTH112 - never raises
        if file != path and not file.exists():
            raise InputError(f"{path} is a folder without a layout.csv; give a run or a file")
        layouts.append(read_proposal(file, problem, notes))
    # A link keeps the name that the user gave it.
    named = [
        real if given.name in ("", "..") else given.absolute() for real, given in paths.items()
    ]
    return dict(zip(_distinct_names(named), layouts, strict=True))


def _changes(
    existing: Sequence[Station], stations: Sequence[Station]
) -> tuple[tuple[Station, ...], tuple[Station, ...]]:
    """Removed and added. A station stays if the layout has one in its place, under any code."""
    apart_km = distances_km(existing, stations)
    near = np.argwhere(apart_km <= SAME_PLACE_KM).tolist()
    stays: dict[int, int] = {}
    for old, new in sorted(near, key=lambda pair: existing[pair[0]].code != stations[pair[1]].code):
        same = existing[old].code == stations[new].code or apart_km[old, new] <= _SAME_SPOT_KM
        if same and old not in stays and new not in stays.values():
            stays[old] = new
    kept = set(stays.values())
    return (
        tuple(station for index, station in enumerate(existing) if index not in stays),
        tuple(station for index, station in enumerate(stations) if index not in kept),
    )


def _priced(problem: Problem, added: Sequence[Station]) -> tuple[Station, ...]:
    """A new station with no cost of its own costs what the candidate site under it does."""
    sites = [site for site in problem.sites if site.cost is not None]
    if not sites:
        return tuple(added)
    return tuple(
        replace(station, cost=sites[int(away_km.argmin())].cost)
        if station.cost is None and away_km.min() <= _SAME_SPOT_KM
        else station
        for station, away_km in zip(added, distances_km(added, sites), strict=True)
    )


def _pairs(removed: Sequence[Station], added: Sequence[Station]) -> tuple[Pair, ...]:
    """A station that keeps its code at a new place moves there; the rest travel least."""
    origins = {station.code: station for station in removed}
    pairs: list[Pair] = [
        (origins[new.code], new, float(distances_km([origins[new.code]], [new])[0, 0]))
        for new in added
        if new.code in origins
    ]
    moved = {new.code for new in added} & origins.keys()
    rest = ([s for s in side if s.code not in moved] for side in (removed, added))
    return (*pairs, *pair_stations(next(rest), next(rest)))


def _entry(problem: Problem, name: str, stations: Sequence[Station]) -> Entry:
    removed, added = _changes(problem.stations, stations)
    added = _priced(problem, added)
    evaluation = evaluate(problem, stations)
    after_loss = float(max(evaluation.sigma_without, default=math.inf))
    moves = _pairs(removed, added)
    return Entry(name, evaluation, evaluation.coherent_max, after_loss, removed, added, moves)


def _warnings(problem: Problem, entry: Entry) -> Iterable[str]:
    """What makes the comparison less than fair."""
    if problem.stations and len(entry.removed) == len(problem.stations):
        yield f"{entry.name} keeps none of the existing stations: it is ranked as a whole array"
    least_km = max(problem.min_separation_km - 0.002, _SAME_SPOT_KM)
    # Each new station is within that distance of itself.
    close = (distances_km(entry.added, entry.evaluation.stations) < least_km).sum(axis=1) > 1
    if close.any():
        codes = listing(s.code for s, crowded in zip(entry.added, close, strict=True) if crowded)
        yield (
            f"{entry.name} puts {codes} within {max(problem.min_separation_km, least_km):g} km of "
            "another station; sigma counts such neighbours as independent, which flatters them"
        )
    unpriced = [station.code for station in entry.added if station.cost is None]
    if 0 < len(unpriced) < len(entry.added):
        yield f"the cost of {entry.name} leaves out {listing(unpriced)}, for which none is given"


def _verdicts(problem: Problem, layouts: Sequence[Entry]) -> Iterable[Verdict]:
    measures = [
        ("sigma", [entry.sigma_max for entry in layouts]),
        ("sigma after losing a station", [entry.sigma_after_loss for entry in layouts]),
        ("coherent error", [entry.coherent_max for entry in layouts]),
    ]
    if len(problem.ruptures) > 1:
        worst = np.array([entry.evaluation.sigma_by_rupture.max(axis=1) for entry in layouts])
        measures += [
            (f'sigma in rupture "{rupture.name}"', values.tolist())
            for rupture, values in zip(problem.ruptures, worst.T, strict=True)
        ]
    for measure, values in measures:
        limit = min(values) * (1 + _TIE)
        winners = [e.name for e, v in zip(layouts, values, strict=True) if v <= limit < math.inf]
        yield Verdict(measure, tuple(values), tuple(winners))


def compare(
    problem: Problem,
    proposals: Mapping[str, Sequence[Station]],
    *,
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
        entries.append(_entry(problem, name, stations))
        if progress:
            progress(len(entries), len(layouts))
    # Rounding noise must not lift a copy of the existing array above it.
    entries.sort(key=lambda e: (float(f"{e.sigma_max:.9e}"), len(e.added) + len(e.removed)))
    warnings = [warning for entry in entries for warning in _warnings(problem, entry)]
    return Comparison(problem, tuple(entries), tuple(_verdicts(problem, entries)), tuple(warnings))
