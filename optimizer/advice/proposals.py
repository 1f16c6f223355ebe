"""Proposed layouts: reading them, and telling what each changes in the existing array."""

import json
import os
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from optimizer.search.pairing import Pair, distances_km, pair_stations
from problems import InputError, Problem, Station
from problems.formats.stations.rows import SAME_PLACE_KM
from problems.loading.proposals import read_each_proposal

EXISTING = "existing"
SAME_SPOT_KM = 0.02  # for two codes; a station that keeps its code may be rounded more coarsely

Sources = Iterable[str | os.PathLike[str]]
RunMoves = Sequence[tuple[str | None, str | None]]  # the codes of origins and destinations


def _distinct_names(paths: Sequence[Path]) -> list[str]:
    """Name each path by its stem, with as much more of the path as tells them apart."""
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


def _named_files(sources: Sources) -> dict[str, Path]:
    paths = {Path(os.path.realpath(source)): Path(source) for source in sources}
    files = []
    for path in paths.values():
        files.append(path / "layout.csv" if os.path.isdir(path) else path)  # noqa: PTH112 - never raises
        if files[-1] != path and not files[-1].exists():
            raise InputError(f"{path} is a folder without a layout.csv; give a run or a file")
    # A link keeps the name that the user gave it.
    named = [
        real if given.name in ("", "..") else given.absolute() for real, given in paths.items()
    ]
    return dict(zip(_distinct_names(named), files, strict=True))


def read_proposals(
    problem: Problem, sources: Sources, notes: list[str] | None = None
) -> dict[str, tuple[Station, ...]]:
    """Read layouts, by name, from station files, files of changes and run folders.

    What was merged or left out is appended to `notes`; without that list it is a warning.
    """
    found: dict[str, tuple[Station, ...]] = {}
    files = _named_files(sources)
    for name, file in files.items():
        for label, layout in read_each_proposal(file, problem, notes).items():
            unclear = label in (*found, *files, EXISTING)
            found[f"{name}: {label}" if unclear else label or name] = layout
    return found


def run_folders(sources: Sources) -> dict[str, Path]:
    """Return the folders of those sources that are runs, under their layouts' names."""
    files = _named_files(sources).items()
    return {
        name: f.parent
        for name, f in files
        if f.name == "layout.csv" and f.with_name("result.json").exists()
    }


def read_run_moves(sources: Sources) -> dict[str, RunMoves]:
    """Read the moves of each layout that a run wrote, in that run's order."""
    found: dict[str, RunMoves] = {}
    for name, file in _named_files(sources).items():
        with suppress(OSError, ValueError, LookupError, TypeError):
            if file.stem == "layout":
                moves = json.loads(file.with_name("result.json").read_bytes())["moves"]
                ends = [(move["from"], move["to"]) for move in moves]
                found[name] = [(a and str(a["station"]), b and str(b["station"])) for a, b in ends]
    return found


def changes(
    existing: Sequence[Station], stations: Sequence[Station]
) -> tuple[tuple[Station, ...], tuple[Station, ...]]:
    """Return the stations that a layout removes from the existing array, and those that it adds.

    A station stays if the layout has one in its place, under any code.
    """
    apart_km = distances_km(existing, stations)
    near = np.argwhere(apart_km <= SAME_PLACE_KM).tolist()
    stays: dict[int, int] = {}
    for old, new in sorted(near, key=lambda pair: existing[pair[0]].code != stations[pair[1]].code):
        same = existing[old].code == stations[new].code or apart_km[old, new] <= SAME_SPOT_KM
        if same and old not in stays and new not in stays.values():
            stays[old] = new
    kept = set(stays.values())
    return (
        tuple(station for index, station in enumerate(existing) if index not in stays),
        tuple(station for index, station in enumerate(stations) if index not in kept),
    )


def priced(problem: Problem, added: Sequence[Station]) -> tuple[Station, ...]:
    """Give each new station that has no cost the cost of the candidate site under it."""
    sites = [site for site in problem.sites if site.cost is not None]
    if not sites:
        return tuple(added)
    return tuple(
        replace(station, cost=sites[int(away_km.argmin())].cost)
        if station.cost is None and away_km.min() <= SAME_SPOT_KM
        else station
        for station, away_km in zip(added, distances_km(added, sites), strict=True)
    )


def paired(removed: Sequence[Station], added: Sequence[Station], run: RunMoves = ()) -> list[Pair]:
    """Pair removed stations with added ones, following a run's pairs and order if given.

    The rest are paired by equal codes, and then for the least total travel.
    """
    origins, destinations = ({s.code: s for s in side} for side in (removed, added))
    pairs: list[Pair] = []
    for old, new in [*run, *((code, code) for code in destinations)]:
        if old in origins and new in destinations:
            ends = origins.pop(old), destinations.pop(new)
            pairs.append((*ends, float(distances_km(ends[:1], ends[1:])[0, 0])))
    pairs += pair_stations([*origins.values()], [*destinations.values()])
    steps = {new or old: step for step, (old, new) in enumerate(run)}
    return sorted(pairs, key=lambda p: steps.get([s.code for s in p[:2] if s][-1], len(run)))
