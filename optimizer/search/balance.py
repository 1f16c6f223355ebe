"""Preparing a search that weighs or limits several purposes, by short searches for each alone."""

from dataclasses import dataclass, replace

import numpy as np

from fitness.measures.purposes.warning import NEVER_S
from optimizer.goal import Goal, Span
from optimizer.search import formulation, scoring
from optimizer.search.closures import choose_closures
from optimizer.search.driver import State
from optimizer.search.heuristics import trade_off
from optimizer.search.objective import Objective
from optimizer.search.objectives.limited import breaks_a_limit
from optimizer.search.scoring import Measures
from optimizer.search.short import short_search
from optimizer.search.stage import Strategy
from optimizer.search.task import Task
from problems import InputError, Problem
from problems.model.arrays import Indices
from problems.model.purposes import TODAY, Purpose

_GENERATIONS = 2  # of a purpose's own search, where scores are cheap
_NO_GAIN = 1e-6  # of a score
_FRONT_POINTS = 9


@dataclass(frozen=True, eq=False)
class Balance:
    goal: Goal  # with its spans, and its limits as numbers
    task: Task  # with the goal's objective
    start: Indices  # the best choice known
    purposes: Measures  # with no station lost
    weighed: tuple[Objective, ...] = ()  # under weights, each purpose as it counts
    front: tuple[Indices, ...] = ()
    lower_bound: float = np.inf  # on layouts outside the task, which close other stations

    def front_with(self, plan: Indices) -> list[Indices]:
        """List the choices on the Pareto front, the plan first. Without weights there are none."""
        if not self.weighed:
            return []
        tasks = [replace(self.task, objective=objective) for objective in self.weighed]
        others = trade_off.spread_front(tasks, [*self.front, plan], _FRONT_POINTS)
        return [plan, *(choice for choice in others if set(choice) != set(plan))]


def balance(
    problem: Problem, goal: Goal, purposes: Measures, start: Indices, strategy: Strategy
) -> Balance:
    """Settle the goal's limits, weights and closures. A limit out of reach raises InputError."""
    seed = strategy.seed
    outline = formulation.outline(problem, goal)
    measures = scoring.under_outages(problem, formulation.numbered(problem, goal), goal, purposes)
    existing = np.arange(len(problem.stations))
    limits = [(name, _number(name, most, purposes[name], existing)) for name, most in goal.at_most]
    goal = replace(goal, at_most=tuple(limits))
    starts = [start]
    for name, most in limits if goal.kind != "target" and not goal.may_close else ():
        alone = replace(outline, objective=purposes[name])
        if min(alone.scored(choice).score for choice in starts) > most:
            found = _own_search(alone, start, seed)
            _refuse_unreachable(name, most, found)
            starts.append(found.best.indices)
    front: list[Indices] = []
    alone_goals = (Goal("add", 1, criterion=name, survive=goal.survive) for name, _ in goal.weights)
    weighed = tuple(scoring.composed(one, measures, purposes) for one in alone_goals)
    if weighed:
        tasks = [replace(outline, objective=objective) for objective in weighed]
        plans = [_own_search(task, start, seed).best.indices for task in tasks]
        goal = replace(goal, spans=_spans(goal, tasks, plans, existing))
        front = _front(tasks, [*plans, *starts[1:]], seed)
    objective = scoring.composed(goal, measures, purposes)
    lower_bound = np.inf
    if goal.may_close:
        goal, lower_bound = choose_closures(problem, goal, objective, seed, strategy.prove)
    task = replace(formulation.outline(problem, goal), objective=objective)
    front = [choice for choice in front if not breaks_a_limit(task.scored(choice).score)]
    if starts[1:] or front:
        start = min(map(task.scored, starts + front)).indices
    return Balance(goal, task, start, purposes, weighed, tuple(front), lower_bound)


def _number(name: Purpose, most: float | str, objective: Objective, existing: Indices) -> float:
    if most != TODAY:
        return float(most)
    if (today := objective.score(existing)) >= NEVER_S:
        raise InputError(f"--at-most {name}={TODAY}: today's stations are too few for an alert")
    return today


def _own_search(task: Task, start: Indices, seed: int) -> State:
    generations = 0 if task.policy.brief_advice else _GENERATIONS
    return short_search(task, task.scored(start), seed, generations)


def _refuse_unreachable(name: Purpose, most: float, found: State) -> None:
    if found.stage.lower_bound > most * (1 + _NO_GAIN):
        best = "gives no alert" if found.best.score >= NEVER_S else f"gives {found.best.score:.4g}"
        raise InputError(
            f"--at-most {name}={most:.4g} cannot be met: it is proven that no permitted layout "
            f"reaches it, and the best found for that purpose alone {best}"
        )


def _spans(
    goal: Goal, tasks: list[Task], plans: list[Indices], existing: Indices
) -> tuple[Span, ...]:
    """Find each purpose's best score, and the score at which it counts as having gained nothing.

    The latter is the existing array's score if the goal can only improve on that array. Otherwise
    it is the worst score that the other purposes' plans leave.
    """
    spans = []
    for task in tasks:
        scores = [task.scored(plan).score for plan in plans]
        best = min(scores)
        today = [task.objective.score(existing)] if goal.kind in ("add", "budget", "move") else []
        ends = [*today, max((score for score in scores if score < NEVER_S), default=best)]
        usable = [end for end in ends if best * (1 + _NO_GAIN) < end < NEVER_S]
        spans.append(Span(best, usable[0] if usable else 2 * best))
    return tuple(spans)


def _front(tasks: list[Task], plans: list[Indices], seed: int) -> list[Indices]:
    """Evolve the Pareto front by NSGA-II, on the plans' own sites and a sample of the others."""
    rng = np.random.default_rng(seed)
    whole = tasks[0]
    pool = np.concatenate([whole.existing, *plans, rng.permutation(whole.sites)[:100]])
    parts, (numbers, *others) = zip(*(task.restrict(pool) for task in tasks), strict=True)
    assert all(np.array_equal(numbers, other) for other in others)
    founders = [np.searchsorted(numbers, plan) for plan in plans]
    return [numbers[choice] for choice in trade_off.evolve(parts, founders, rng)]
