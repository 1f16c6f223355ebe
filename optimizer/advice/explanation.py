"""From the search's numbers back to stations and moves."""

import math
import time
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from threadpoolctl import threadpool_limits

from fitness import Evaluation
from fitness.measures.assembly import build_blocks
from fitness.measures.blocks import Blocks
from optimizer.advice.cautions import cautions
from optimizer.advice.plan import advise
from optimizer.advice.steps import scored_moves
from optimizer.goal import Goal
from optimizer.result import Alternative, Milestone, Move, Result, Status, Stop
from optimizer.search.alternatives import alternatives
from optimizer.search.driver import Search, State
from optimizer.search.formulation import numbered
from optimizer.search.pairing import pair_stations
from optimizer.search.task import Scored, Task
from problems import Problem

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

    @property
    def advice_s(self) -> float:
        """How long the advice may take. A long search has earned a whole report."""
        allowed_s = {"interrupted": 2.0, "time": max(15.0, self.seconds / 4)}
        return allowed_s.get(self.stop, math.inf)


def explain(outcome: Outcome, jobs: int, progress: Status) -> Result:
    goal, search, state = outcome.goal, outcome.search, outcome.state
    problem, existing = outcome.problem, np.arange(len(outcome.problem.stations))
    progress("seeking alternatives", 0, None)
    layout = layout_of(problem, goal, search.task, state.best)
    before, after = _evaluations(outcome, jobs)
    result = Result(
        problem,
        goal,
        layout.stations,
        layout.removed,
        layout.added,
        _moves(problem, goal, search.task, layout),
        before=before,
        after=after,
        score_before=float(search.task.objective.scores(existing[:0], existing[None])[0]),
        score=layout.score,
        lower_bound=search.lower_bound(state),
        proven_optimal=search.proven(state) and math.isfinite(layout.score),
        alternatives=_alternatives(outcome),
        history=outcome.history,
        stop=outcome.stop,
        generations=state.generation,
        search_seconds=outcome.seconds,
        seed=search.strategy.seed,
        warnings=tuple(cautions(after, layout.added, layout.score, search.task, state.best)),
        folder=None,
        spread_km=float(search.task.limits.spread_km),
    )
    if not outcome.reported:
        return result
    for measure in ("expected", "coherent"):  # every report has them, and they take seconds
        progress(f"computing the {measure} error", 0, None)
        getattr(after, f"{measure}_max")
    task = replace(search.task, deadline=time.time() + outcome.advice_s)
    return replace(result, prepared=advise(result, task, jobs, progress))


def _evaluations(outcome: Outcome, jobs: int) -> list[Evaluation]:
    """Before and after. As the criterion, the expected error is never skipped for size."""
    problem, task = replace(outcome.problem, criterion=outcome.goal.criterion), outcome.search.task
    layouts = np.arange(len(problem.stations)), np.sort(task.layout(outcome.state.best.indices))
    everyone, used = numbered(problem, outcome.goal), np.union1d(*layouts)
    if problem.criterion == "sigma":
        blocks = cast("Blocks", task.objective.blocks.take(used))
    else:
        blocks = build_blocks(problem, [everyone[number] for number in used], jobs=jobs)
    return [
        Evaluation(
            problem,
            tuple(everyone[number] for number in layout),
            blocks.errors(np.searchsorted(used, layout)),
            jobs,
        )
        for layout in layouts
    ]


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


def _moves(problem: Problem, goal: Goal, task: Task, layout: Alternative) -> tuple[Move, ...]:
    everyone, start, removed = numbered(problem, goal), problem.stations, layout.removed
    if goal.kind in ("fresh", "target"):
        start, removed = tuple(everyone[number] for number in task.fixed), ()
    pairs = pair_stations(removed, layout.added, goal.max_move_km)
    return scored_moves(task.objective, everyone, start, pairs)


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
