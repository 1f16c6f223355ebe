"""The contents of a layout's maps: its kept, retired and new stations, and their backups."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.search.pairing import Pair
from problems import Problem, Station
from problems.model.problem import Outline, fault_distances_km

_NEAREST_IN_VIEW = 60


@dataclass(frozen=True)
class Plan:
    problem: Problem
    stations: Sequence[Station]  # the layout
    moves: Sequence[Pair] = ()  # the steps, in the order in which tables number them
    areas: Sequence[Outline] = ()  # where the new stations could stand and keep most of their gain
    backups: Sequence[tuple[int, Station]] = ()  # each with the number of its step

    @property
    def kept(self) -> list[Station]:
        existing = set(self.problem.stations)
        return [station for station in self.stations if station in existing]

    @property
    def retired(self) -> list[Station]:
        layout = set(self.stations)
        return [station for station in self.problem.stations if station not in layout]

    @property
    def new(self) -> list[Station]:
        existing = set(self.problem.stations)
        return [station for station in self.stations if station not in existing]

    @property
    def steps(self) -> dict[Station, int]:
        """The number of the step that builds or retires each station."""
        return {end: n for n, move in enumerate(self.moves, 1) for end in move[:2] if end}

    @property
    def backup_steps(self) -> dict[Station, list[str]]:
        """The numbers of the steps that each backup site serves, of which there may be several."""
        steps: dict[Station, list[str]] = {}
        for step, site in self.backups:
            steps.setdefault(site, []).append(str(step))
        return steps

    @property
    def in_view(self) -> list[Station]:
        """The stations that a map's first view must hold.

        The far stations of a large network are left out, since they would shrink the rest.
        """
        kept = self.kept
        away_km = fault_distances_km(self.problem, kept)
        nearest = [kept[index] for index in np.argsort(away_km)[:_NEAREST_IN_VIEW]]
        return [*self.new, *self.retired, *nearest, *(site for _, site in self.backups)]
