"""From the search's numbers back to stations, moves and warnings."""

from dataclasses import dataclass

import numpy as np

from fitness.blocks import Indices
from optimizer.goal import Goal
from optimizer.pairing import pair_stations
from optimizer.posing import numbered
from optimizer.result import Alternative, Move
from optimizer.search.alternatives import alternatives
from optimizer.search.task import Scored, Task
from problems import Problem, Station
from problems.sites import on_edge


@dataclass(frozen=True, eq=False)
class Reading:
    """Reads the choices of one task."""

    problem: Problem
    goal: Goal
    task: Task

    def layout(self, scored: Scored) -> Alternative:
        everyone = numbered(self.problem, self.goal)
        numbers = np.sort(self.task.layout(scored.indices))
        stations = tuple(everyone[number] for number in numbers)
        staying = set(stations)
        return Alternative(
            stations,
            removed=tuple(s for s in self.problem.stations if s not in staying),
            added=stations[np.searchsorted(numbers, len(self.problem.stations)) :],
            score=scored.score,
        )

    def _scores(self, layouts: list[Indices]) -> list[float]:
        return self.task.objective.scores(self.task.fixed[:0], np.array(layouts)).tolist()

    def score_before(self) -> float:
        return self._scores([np.arange(len(self.problem.stations))])[0]

    def moves(self, layout: Alternative) -> tuple[Move, ...]:
        """The moves in the order in which each next one helps most."""
        number = {s: at for at, s in enumerate(numbered(self.problem, self.goal))}
        from_nothing = self.goal.kind in ("fresh", "target")
        current = self.task.fixed if from_nothing else np.arange(len(self.problem.stations))
        removed = () if from_nothing else layout.removed
        pairs, moves = pair_stations(removed, layout.added, self.goal.max_move_km), []

        def after(origin: Station | None, destination: Station | None) -> Indices:
            rest = current if origin is None else current[current != number[origin]]
            return rest if destination is None else np.append(rest, number[destination])

        while pairs:
            layouts = [after(origin, destination) for origin, destination, _ in pairs]
            scores = self._scores(layouts)
            best = int(np.argmin(scores))
            current = layouts[best]
            moves.append(Move(*pairs.pop(best), scores[best]))
        return tuple(moves)

    def alternatives(self, best: Scored) -> tuple[Alternative, ...]:
        found = alternatives(self.task, best, self._apart_km())
        target = self.goal.target_sigma or np.inf
        return tuple(self.layout(other) for other in found if other.score <= target)

    def _apart_km(self) -> float:
        """Past the next grid cell, diagonals too, and far enough to matter on this fault."""
        length_km = sum(segment.length_km for segment in self.problem.fault.segments)
        return max(2.3 * (self.problem.region.spacing_km or 0), length_km / 6)

    def warnings(self, layout: Alternative) -> list[str]:
        if not np.isfinite(layout.score):
            return [
                "no layout that was tried can resolve every subfault: "
                "use more stations or fewer subfaults"
            ]
        if not (outermost := on_edge(self.problem, layout.added)):
            return []
        codes = ", ".join(site.code for site in outermost[:8]) + ", ..." * (len(outermost) > 8)
        fraction = self.problem.errors.travel_time_fraction
        setting = f"is {fraction:g}; try a larger one" if fraction else "is 0; try 0.03"
        return [
            f"recommended on the edge of the search region: {codes}. Distance costs little in "
            "sigma unless the timing error grows with it, which [errors] travel_time_fraction "
            f"sets (it {setting})"
        ]
