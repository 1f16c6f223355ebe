"""Choosing stations to close, so that their running costs buy something better.

Each set of closures poses a budget search of its own. A few promising sets get a short search. For
a proof, every set gets a complete one, unless its relaxation rules it out.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from math import comb

import numpy as np

from optimizer.goal import Goal
from optimizer.search.bounds.relaxation import relaxed
from optimizer.search.formulation import outline
from optimizer.search.objective import Objective, beats
from optimizer.search.offers import running_cost
from optimizer.search.short import proven_search, short_search
from optimizer.search.task import Task
from problems import InputError, Problem

_MOST_PROVEN = 2000  # sets of closures
_MOST_TRIED = 4


def closable(problem: Problem, goal: Goal) -> list[int]:
    """List the stations that are not kept, and that cost something to run."""
    return [
        at
        for at, station in enumerate(problem.stations)
        if station.code not in goal.keep and running_cost(problem, station) > 0
    ]


def check_closures(problem: Problem, goal: Goal, prove: bool) -> None:
    if not (count := len(closable(problem, goal))):
        raise InputError(
            "--may-close would save nothing: no station outside --keep has a running_cost "
            "under [instruments]"
        )
    if prove and (sets := _count_sets(count, goal.may_close)) > _MOST_PROVEN:
        raise InputError(
            f"--prove: there are {sets:,} ways to close stations, and the limit is "
            f"{_MOST_PROVEN:,}; lower --may-close, or --keep more"
        )


def _count_sets(count: int, most: int) -> int:
    return sum(comb(count, size) for size in range(min(most, count) + 1))


def choose_closures(
    problem: Problem, goal: Goal, objective: Objective, seed: int, prove: bool
) -> tuple[Goal, float]:
    """Return the goal with its closures, and a lower bound on the score with any other ones."""
    candidates = closable(problem, goal)

    def closing(numbers: tuple[int, ...]) -> Goal:
        return replace(goal, closed=tuple(problem.stations[at].code for at in sorted(numbers)))

    def task_of(one: Goal) -> Task:
        return replace(outline(problem, one), objective=objective)

    sets = [(), *_promising(problem, task_of(goal), candidates, goal.may_close)]
    if prove:
        sizes = range(1, goal.may_close + 1)
        sets += [one for size in sizes for one in combinations(candidates, size) if one not in sets]
    best, least = goal, np.inf
    bounds: dict[Goal, float] = {}
    for one in map(closing, sets):
        task = task_of(one)
        bounds[one] = relaxed(task, cutoff=least).lower_bound(task) if bounds else 0.0
        if np.isfinite(least) and not beats(bounds[one], least):
            continue
        search = proven_search if prove else short_search
        state = search(task, task.scored(task.pool[:0]), seed)
        bounds[one] = state.best.score if prove else max(bounds[one], state.stage.lower_bound)
        if beats(state.best.score, least):
            best, least = one, state.best.score
    if prove:
        return best, least
    if len(sets) >= _count_sets(len(candidates), goal.may_close):
        return best, min(bound for one, bound in bounds.items() if one != best)
    return best, _bound_for_any_closures(problem, goal, objective)


def _bound_for_any_closures(problem: Problem, goal: Goal, objective: Objective) -> float:
    """Bound the score by keeping every station, and still spending the most that closures save."""
    savings = sorted(running_cost(problem, problem.stations[at]) for at in closable(problem, goal))
    budget = (goal.budget or 0.0) + sum(savings[-goal.may_close :])
    richer = replace(outline(problem, replace(goal, budget=budget)), objective=objective)
    free = replace(richer.limits, min_separation_km=0.0)
    richer = replace(richer, limits=free, pool=np.flatnonzero(free.is_new))
    richer = richer.fix(richer.pool[:0], richer.fixed)
    return relaxed(richer).lower_bound(richer)


def _promising(
    problem: Problem, task: Task, candidates: list[int], most: int
) -> Iterator[tuple[int, ...]]:
    """Yield growing sets of closures, chosen greedily by the least harm per unit of saving."""
    closed: list[int] = []
    layout = task.fixed
    counts = np.linspace(0, min(most, len(candidates)), _MOST_TRIED + 1).round()
    while len(closed) < counts[-1]:
        left = np.setdiff1d(candidates, closed)
        rows = np.array([layout[layout != at] for at in left])
        objective = task.objective.unlimited
        harms = objective.scores(layout[:0], rows) - objective.score(layout)
        savings = [running_cost(problem, problem.stations[at]) for at in left]
        closed.append(int(left[np.argmin(np.nan_to_num(harms / savings))]))
        layout = layout[layout != closed[-1]]
        if len(closed) in counts:
            yield tuple(sorted(closed))
