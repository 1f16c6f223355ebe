"""From the search's numbers back to stations and moves."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from fitness import evaluate
from optimizer.advice.cautions import cautions
from optimizer.advice.pairing import pair_stations
from optimizer.goal import Goal
from optimizer.result import Alternative, Move, Result, Stop
from optimizer.runs.checkpoint import Checkpoint
from optimizer.search.alternatives import alternatives
from optimizer.search.driver import Search
from optimizer.search.formulation import numbered
from optimizer.search.task import Scored
from problems import Problem, Station
from problems.model.arrays import Indices

_HURRIED_S = 5.0  # for the alternatives, when the user or the clock has called a halt


@dataclass(frozen=True, eq=False)
class Explainer:
    """Reads the choices of one search."""

    problem: Problem
    goal: Goal
    search: Search

    def result(self, standing: Checkpoint, stop: Stop) -> Result:
        state, search = standing.state, self.search
        layout = self.layout(state.best)
        after = evaluate(self.problem, layout.stations)
        return Result(
            self.problem,
            self.goal,
            layout.stations,
            layout.removed,
            layout.added,
            self._moves(layout),
            before=evaluate(self.problem),
            after=after,
            score_before=self._scores([np.arange(len(self.problem.stations))])[0],
            score=layout.score,
            lower_bound=search.lower_bound(state),
            proven_optimal=search.proven(state) and math.isfinite(layout.score),
            alternatives=self._alternatives(state.best, hurry=stop in ("interrupted", "time")),
            history=standing.history,
            stop=stop,
            generations=state.generation,
            search_seconds=standing.seconds,
            seed=search.strategy.seed,
            warnings=tuple(cautions(after, layout.added, layout.score)),
            folder=None,
        )

    def layout(self, scored: Scored) -> Alternative:
        everyone = numbered(self.problem, self.goal)
        numbers = np.sort(self.search.task.layout(scored.indices))
        stations = tuple(everyone[number] for number in numbers)
        staying = set(stations)
        return Alternative(
            stations,
            removed=tuple(s for s in self.problem.stations if s not in staying),
            added=stations[np.searchsorted(numbers, len(self.problem.stations)) :],
            score=scored.score,
        )

    def _scores(self, layouts: list[Indices]) -> list[float]:
        return self.search.task.objective.scores(
            self.search.task.fixed[:0], np.array(layouts)
        ).tolist()

    def _moves(self, layout: Alternative) -> tuple[Move, ...]:
        """The moves in the order in which each next one helps most."""
        number = {s: at for at, s in enumerate(numbered(self.problem, self.goal))}
        from_nothing = self.goal.kind in ("fresh", "target")
        current = self.search.task.fixed if from_nothing else np.arange(len(self.problem.stations))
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

    def _alternatives(self, best: Scored, hurry: bool) -> tuple[Alternative, ...]:
        deadline = time.time() + _HURRIED_S if hurry else math.inf
        task = replace(self.search.task, size=len(best.choice), deadline=deadline)
        with threadpool_limits(1):
            found = alternatives(task, best, self._apart_km())
        target = self.goal.target_sigma or np.inf
        return tuple(self.layout(other) for other in found if other.score <= target)

    def _apart_km(self) -> float:
        """Past the next grid cell, diagonals too, and far enough to matter on this fault."""
        length_km = sum(segment.length_km for segment in self.problem.fault.segments)
        return max(2.3 * (self.problem.region.spacing_km or 0), length_km / 6)
