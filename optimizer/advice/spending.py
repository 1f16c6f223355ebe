"""What smaller and larger budgets buy: the best mix, beside each kind of instrument alone."""

from dataclasses import replace

import numpy as np

from optimizer.advice.worth import shortlisted
from optimizer.findings import Spending
from optimizer.result import Result
from optimizer.search.formulation import numbered, outline, savings
from optimizer.search.heuristics.front import evolve
from optimizer.search.heuristics.purchases import spend
from optimizer.search.objectives.limited import breaks_a_limit
from optimizer.search.task import Scored, Task
from problems.model.arrays import Floats, Indices

_SHARES = np.array([0.125, 0.25, 0.375, 0.5, 0.75, 1.0, 1.25, 1.5])  # of the budget


def spending_front(result: Result, searched: Task) -> tuple[Spending, ...]:
    """Return the best layout found for each of several multiples of the budget.

    The budget itself gets the plan. The other sums get a short NSGA-II search from greedy choices.
    """
    result, searched = shortlisted(result, searched)
    problem, sums = result.problem, _SHARES * (result.goal.budget or 0) * (1 + 1e-12)
    task = outline(problem, replace(result.goal, budget=sums[-1], stages=()))
    limits = replace(task.limits, spread_km=searched.limits.spread_km)
    task = replace(task, objective=searched.objective, limits=limits, deadline=searched.deadline)
    task, numbers = task.restrict(task.pool)
    # Closures add to each sum, and the sites of --include take from it.
    extra = savings(problem, result.goal) - task.limits.cost[task.fixed].sum()
    shares, sums = _SHARES[sums + extra > 0], (sums + extra)[sums + extra > 0]
    listed = numbered(problem, result.goal)
    everyone = [listed[number] for number in numbers.tolist()]
    number = {station: at for at, station in enumerate(everyone)}
    built = np.array(
        [number[move.destination] for move in result.moves if move.destination], np.intp
    )

    built = built[~np.isin(built, task.fixed)]
    kinds = task.by_kind(task.pool)
    greedy = _within(task, spend(task, built[:0]), sums)
    alone = {}
    for pool in kinds if kinds[1:] else ():
        own = replace(task, pool=pool)
        alone[everyone[pool[0]].instrument] = _within(own, spend(own, built[:0]), sums)
    planned = _within(task, spend(task, built), sums)
    known = [choice for curve in (greedy, planned, *alone.values()) for choice in curve]
    rng = np.random.default_rng(result.seed)
    for _ in range(2 if task.policy.brief_advice else 6):
        known += evolve(task, known, sums[shares != 1].tolist(), rng)[0]

    front = []
    for at, (share, money) in enumerate(zip(shares, sums, strict=True)):
        best = min(choice for choice in known if task.limits.cost[choice.indices].sum() <= money)
        score, added = (
            best.score,
            tuple(everyone[n] for n in task.layout(best.indices) if task.limits.is_new[n]),
        )
        if share == 1:
            score, added = result.score, result.added
        by_name = {name: curve[at].score for name, curve in alone.items()}
        front.append(
            Spending(float(f"{money - extra:.10g}"), score, added, greedy[at].score, by_name)
        )
    return tuple(point for point in front if not breaks_a_limit(point.score))


def _within(task: Task, order: Indices, sums: Floats) -> list[Scored]:
    """Score, for each sum, the first purchases that it pays for plus what the remainder buys."""
    spent = task.limits.cost[order].cumsum()
    return [task.scored(spend(task, order[spent <= money], money)) for money in sums]
