"""The best score found with fewer stations than the plan's, and with more."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fitness.measures.purposes.warning import NEVER_S
from optimizer.findings import Worth
from optimizer.result import Result
from optimizer.search.formulation import numbered, outline
from optimizer.search.heuristics.exchange import exchange, improved, screening_cuts
from optimizer.search.heuristics.greedy import greedy
from optimizer.search.objectives.limited import breaks_a_limit
from optimizer.search.short import short_search
from optimizer.search.task import Scored, Task
from problems import InputError
from problems.model.arrays import Indices

_POINTS = 8  # on either side of the plan, at most
_SHORTLIST = 100  # sites of each sort, when a score is costly


def planned_count(result: Result) -> int:
    return result.goal.count or len(result.added)


def _counts(planned: int) -> list[int]:
    """List the numbers of stations to try: up to half as many again, and at least 3 more.

    A large plan gets longer steps.
    """
    step = -(-planned // _POINTS)
    most = planned + max(-(-planned // 2), 3)
    return [*range((planned - 1) % step + 1, most + 1, step)]


def _task(result: Result, searched: Task, count: int) -> Task:
    goal = result.goal
    kind = "fresh" if goal.kind == "target" else goal.kind
    # Further stations are what a larger budget would buy, at the same sum for each.
    budget = goal.budget and goal.budget * max(1, count / planned_count(result))
    goal = replace(goal, kind=kind, count=count, target_sigma=None, budget=budget)
    task = outline(result.problem, goal)
    limits = replace(task.limits, spread_km=searched.limits.spread_km)
    return replace(task, objective=searched.objective, limits=limits, deadline=searched.deadline)


def _layouts_by_step(result: Result) -> list[Indices]:
    """Return the layout before any move, and after each move."""
    number = {s: at for at, s in enumerate(numbered(result.problem, result.goal))}
    start = result.problem.stations
    if result.from_nothing:
        start = tuple(s for s in result.stations if s not in result.added)
    layouts = [[number[station] for station in start]]
    for origin, destination, _ in result.pairs:
        rest = [at for at in layouts[-1] if not origin or at != number[origin]]
        layouts.append([*rest, number[destination]] if destination else rest)
    return [np.array(layout, np.intp) for layout in layouts]


def _fitted(task: Task, layout: Indices) -> Indices | None:
    """Grow or shrink a layout greedily to the task's size. Return None if limits forbid it."""
    choice = np.intersect1d(layout, task.pool)
    preference = np.zeros(len(task.limits.is_new))
    if len(choice) == task.size and task.allows(choice):
        return choice
    if len(choice) > task.size:
        found = greedy(replace(task, pool=choice), preference)
    else:
        more = greedy(task.fix(choice, choice[:0]), preference)
        found = None if more is None else np.append(choice, more)
    return found if found is not None and task.allows(found) else None


def _silent(result: Result, score: float) -> bool:
    """Tell whether a score stands for a layout with too few stations for an alert."""
    return result.goal.minimized == ("warning",) and score >= NEVER_S


def _searched(task: Task, start: Scored, seed: int) -> Scored:
    """Improve a choice by exchange, and where scores are cheap by a short search of its own."""
    if task.policy.rough_advice:
        return improved(task, start) or start
    best = exchange(task, start)
    if task.policy.brief_advice:
        return best
    return min(best, short_search(task, best, seed).best)


def shortlisted(result: Result, searched: Task) -> tuple[Result, Task]:
    """Restrict the result and the task to a shortlist of sites, where scores are costly.

    It has the sites that promise most at the plan's start or end, and a sample of all.
    """
    if not searched.policy.sample_sites or len(searched.sites) <= 3 * _SHORTLIST:
        return result, searched
    first, *_, last = _layouts_by_step(result)
    problem, sites = result.problem, searched.sites
    most, kinds = max(_SHORTLIST, len(result.added)), searched.by_kind(sites)
    kept = [
        np.arange(len(problem.stations)),
        last,
        searched.fixed,
        *(own[:: len(own) // most + 1] for own in kinds),
    ]
    for layout in (first, last):
        worths = screening_cuts(searched, np.intersect1d(layout, searched.pool)).worths
        for own in kinds if len(worths) else ():
            ranks = np.argsort(np.argsort(-worths[:, own], kind="stable")).min(axis=0)
            kept.append(own[np.argsort(ranks, kind="stable")[:most]])
    numbers, everyone = np.unique(np.concatenate(kept)), numbered(problem, result.goal)
    fewer = replace(problem, sites=tuple(everyone[n] for n in numbers[len(problem.stations) :]))
    objective = searched.objective.take(numbers)
    return replace(result, problem=fewer), replace(searched, objective=objective)


def worth_curve(result: Result, searched: Task) -> Iterator[Worth]:
    """Yield the best score found for each number of stations.

    Each is searched by exchange, from the plan's first moves or from the previous number's layout.
    """
    goal, planned = result.goal, planned_count(result)
    if goal.kind == "retire" or not planned:
        return
    result, searched = shortlisted(result, searched)
    everyone, by_step = numbered(result.problem, goal), _layouts_by_step(result)
    layout = by_step[-1]
    for count in _counts(planned):
        if count == planned:
            layout = by_step[-1]
            yield Worth(count, result.score, result.added)
            continue
        try:
            task = _task(result, searched, count)
        except InputError:  # more to retire than there are, or fewer than are included
            continue
        start = by_step[min(count, len(by_step) - 1)] if count < planned else layout
        if (choice := _fitted(task, start)) is None:
            continue
        best = task.scored(choice)
        # A further move is a swap, so only exchange can make it.
        exchanged = (
            task.policy.exchange_every_count or count < min(planned, 4) or goal.kind == "move"
        )
        if exchanged:
            best = _searched(task, best, result.seed)
        layout = task.layout(best.indices)
        new = np.sort(layout[task.limits.is_new[layout]])
        if not breaks_a_limit(best.score) and not _silent(result, best.score):
            yield Worth(count, best.score, tuple(everyone[number] for number in new), exchanged)


def staging(result: Result) -> list[tuple[int, float, float]]:
    """List each smaller count with the score of the plan's first steps, and the best found."""
    first = {count: move.score for count, move in enumerate(result.moves[:-1], 1)}
    points = (point for point in result.advice.worth if point.count in first and point.exchanged)
    return [(p.count, first[p.count], min(p.score, first[p.count])) for p in points]
