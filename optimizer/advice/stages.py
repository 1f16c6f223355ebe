"""A budget in stages: what each one buys, and what that costs against spending all at once."""

from dataclasses import replace
from itertools import accumulate

import numpy as np
from threadpoolctl import threadpool_limits

from optimizer.advice.explanation import Outcome
from optimizer.search.formulation import savings
from optimizer.search.heuristics.purchases import polished, spend
from optimizer.search.objectives.limited import breaks_a_limit
from optimizer.search.stages import StagedPlan, in_stages
from problems import InputError


def staged(outcome: Outcome) -> Outcome:
    """Replace the plan that spends the whole budget at once by one that spends it in stages."""
    goal, task, at_once = outcome.goal, outcome.search.task, outcome.state.best
    if not goal.stages:
        return outcome
    budgets = list(goal.stages)
    budgets[0] += savings(outcome.problem, goal) - task.limits.cost[task.fixed].sum()
    with threadpool_limits(1):
        purchases = in_stages(task, at_once.indices, budgets)
        plan = task.scored(np.concatenate(purchases))
        if breaks_a_limit(plan.score):
            raise InputError("--stages: no way was found to keep --at-most in these stages")
        # What each sum so far would buy in one go, among the sites of both plans.
        free = replace(
            task, objective=task.objective.unlimited, pool=np.union1d(plan.indices, at_once.indices)
        )
        whole = []
        for money in list(accumulate(budgets))[:-1]:
            limits = replace(
                task.limits, budget=(task.limits.cost[task.fixed].sum() + money) * (1 + 1e-12)
            )
            part = replace(free, limits=limits).fix(free.pool[:0], free.pool[:0])
            whole.append(polished(part, part.scored(spend(part, part.pool[:0]))).score)
    state = replace(outcome.state, stage=replace(outcome.state.stage, best=plan))
    return replace(outcome, state=state, stages=StagedPlan(purchases, [*whole, at_once.score]))
