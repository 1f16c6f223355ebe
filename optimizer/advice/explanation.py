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
from optimizer.result import Alternative, Milestone, Move, Result, Status, Stop
from optimizer.search.alternatives import alternatives
from optimizer.search.driver import Search, State
from optimizer.search.formulation import numbered
from optimizer.search.task import Scored, Task
from problems import Problem, Station
from problems.model.arrays import Indices

_HURRIED_S = 5.0  # for the alternatives, when the user or the clock has called a halt


@dataclass(frozen=True, eq=False)
class Outcome:
    """Where a search stopped. Its task holds the blocks of every station and site."""

    problem: Problem
    goal: Goal
    search: Search
    state: State
    history: tuple[Milestone, ...]
    seconds: float
    stop: Stop
    reported: bool = False  # whether a report follows, which needs all the advice

    @property
    def hurried(self) -> bool:
        return self.stop in ("interrupted", "time")


def explain(outcome: Outcome, jobs: int, progress: Status) -> Result:
    problem, search, state = outcome.problem, outcome.search, outcome.state
    progress("seeking alternatives", 0, None)
    layout = layout_of(problem, outcome.goal, search.task, state.best)
    after = evaluate(problem, layout.stations)
    return Result(
        problem,
        outcome.goal,
        layout.stations,
        layout.removed,
        layout.added,
        _moves(problem, outcome.goal, search.task, layout),
        before=evaluate(problem),
        after=after,
        score_before=_scores(search.task, [np.arange(len(problem.stations))])[0],
        score=layout.score,
        lower_bound=search.lower_bound(state),
        proven_optimal=search.proven(state) and math.isfinite(layout.score),
        alternatives=_alternatives(outcome),
        history=outcome.history,
        stop=outcome.stop,
        generations=state.generation,
        search_seconds=outcome.seconds,
        seed=search.strategy.seed,
        warnings=tuple(cautions(after, layout.added, layout.score)),
        folder=None,
    )


def layout_of(problem: Problem, goal: Goal, task: Task, scored: Scored) -> Alternative:
    everyone = numbered(problem, goal)
    numbers = np.sort(task.layout(scored.indices))
    stations = tuple(everyone[number] for number in numbers)
    staying = set(stations)
    return Alternative(
        stations,
        removed=tuple(s for s in problem.stations if s not in staying),
        added=stations[np.searchsorted(numbers, len(problem.stations)) :],
        score=scored.score,
    )


def _scores(task: Task, layouts: list[Indices]) -> list[float]:
    return task.objective.scores(task.fixed[:0], np.array(layouts)).tolist()


def _moves(problem: Problem, goal: Goal, task: Task, layout: Alternative) -> tuple[Move, ...]:
    """The moves in the order in which each next one helps most."""
    number = {s: at for at, s in enumerate(numbered(problem, goal))}
    from_nothing = goal.kind in ("fresh", "target")
    current = task.fixed if from_nothing else np.arange(len(problem.stations))
    removed = () if from_nothing else layout.removed
    pairs, moves = pair_stations(removed, layout.added, goal.max_move_km), []

    def after(origin: Station | None, destination: Station | None) -> Indices:
        rest = current if origin is None else current[current != number[origin]]
        return rest if destination is None else np.append(rest, number[destination])

    while pairs:
        layouts = [after(origin, destination) for origin, destination, _ in pairs]
        scores = _scores(task, layouts)
        best = int(np.argmin(scores))
        current = layouts[best]
        moves.append(Move(*pairs.pop(best), scores[best]))
    return tuple(moves)


def _alternatives(outcome: Outcome) -> tuple[Alternative, ...]:
    problem, goal, best = outcome.problem, outcome.goal, outcome.state.best
    deadline = time.time() + _HURRIED_S if outcome.hurried else math.inf
    task = replace(outcome.search.task, size=len(best.choice), deadline=deadline)
    with threadpool_limits(1):
        found = alternatives(task, best, _apart_km(problem))
    target = goal.target_sigma or np.inf
    return tuple(layout_of(problem, goal, task, other) for other in found if other.score <= target)


def _apart_km(problem: Problem) -> float:
    """Past the next grid cell, diagonals too, and far enough to matter on this fault."""
    length_km = sum(segment.length_km for segment in problem.fault.segments)
    return max(2.3 * (problem.region.spacing_km or 0), length_km / 6)
