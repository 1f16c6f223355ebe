"""Spending several budgets in turn. Money that a stage does not spend lapses."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.search.heuristics.purchases import polished, spend, without_idle
from optimizer.search.task import Task
from problems.model.arrays import Indices


class StagedPlan(NamedTuple):
    purchases: list[Indices]  # of each stage
    at_once: list[float]  # the best score found for each sum so far, spent in one go


def in_stages(task: Task, at_once: Indices, budgets: Sequence[float]) -> list[Indices]:
    """Return each stage's purchases, working towards the plan that spends all the money at once.

    A stage buys what it can of that plan, the greatest gain per unit cost first. The money that it
    has left over goes to other sites.
    """
    unlimited = replace(task, objective=task.objective.unlimited)
    stages: list[Indices] = []
    bought = at_once[:0]
    for money in budgets:
        limits = replace(task.limits, budget=task.limits.cost[task.layout(bought)].sum())
        limits = replace(limits, budget=(limits.budget + money) * (1 + 1e-12))
        rest = replace(unlimited, limits=limits).fix(bought, bought[:0])
        planned = spend(replace(rest, pool=np.intersect1d(rest.pool, at_once)), bought[:0])
        to_come = np.setdiff1d(at_once, np.append(bought, planned))
        if len(stages) < len(budgets) - 1:  # leave room for the rest of the plan
            clear = ~task.limits.clashes(to_come, rest.pool).any(axis=0)
            own = spend(replace(rest, pool=rest.pool[clear]), planned)
        else:
            last = replace(rest, objective=task.objective)
            own = without_idle(last, polished(last, last.scored(spend(last, planned)))).indices
        stages.append(own)
        bought = np.append(bought, own)
    return stages
