"""A request for a run, checked as far as it can be before any long work."""

import logging
from dataclasses import dataclass, field, replace

import numpy as np

from fitness.measures.purposes.scorecard import too_few_places
from optimizer.goal import Goal
from optimizer.result import Status
from optimizer.search import formulation
from optimizer.search.bounds import proof
from optimizer.search.closures import check_closures
from optimizer.search.offers import with_offers
from optimizer.search.scoring import scenario_count
from optimizer.search.stage import Strategy
from optimizer.search.task import Task
from problems import InputError, Problem
from problems.model.arrays import Indices
from problems.model.regional import RegionalProblem

_LOG = logging.getLogger("stationopt")
_LOG.addHandler(logging.NullHandler())


@dataclass(frozen=True, eq=False)
class Request:
    problem: Problem  # its sites are the offers: one for each kind of instrument
    goal: Goal
    strategy: Strategy
    outline: Task  # without its blocks
    first_choice: Indices  # any that the limits allow


@dataclass(frozen=True)
class Resources:
    """The workers, output options and progress reporting of a run. None changes the result."""

    jobs: int
    scheduler: str | None
    stationxml: bool
    progress: Status
    quick: bool = False  # whether the report does without most of the advice
    warnings: list[str] = field(default_factory=list)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
            _LOG.warning(message)


def can_prove(problem: Problem, goal: Goal) -> bool:
    """Tell whether optimality can be proven. The problem must already have its offers."""
    return goal.measure.bounded or proof.few_choices(formulation.outline(problem, goal))


def check(problem: Problem, goal: Goal, strategy: Strategy) -> Request:
    if isinstance(problem, RegionalProblem) and not goal.measure.realistic:
        raise InputError(f"a region is judged by the expected error, not by {goal.criterion}")
    if goal.resilient and problem.outages is None:
        raise InputError(
            "--resilient needs the chances of failure: add [outages] to the problem file"
        )
    if goal.resilient and not goal.measure.realistic:
        raise InputError(
            f"--resilient cannot average {goal.measure.subject}: add --criterion expected"
        )
    if goal.resilient and not goal.scenarios:  # the advice varies the problem, and must keep them
        goal = replace(goal, scenarios=scenario_count(problem))
    problem = with_offers(problem, goal)
    if goal.may_close:
        check_closures(problem, goal, strategy.prove)
    outline = formulation.outline(problem, goal)
    _require_purchases(goal, outline)
    first_choice = formulation.any_choice(problem, goal, outline)
    _require_alert(problem, goal, outline)
    if strategy.prove and not can_prove(problem, goal):
        raise InputError(
            "--prove: the coherent error has no bound, and there are too many layouts to try"
        )
    return Request(problem, goal, strategy, outline, first_choice)


def _require_alert(problem: Problem, goal: Goal, outline: Task) -> None:
    """Refuse a goal for warning whose layouts cannot have enough stations that trigger."""
    minimized = "warning" in goal.minimized
    if not (minimized or "warning" in dict(goal.at_most)):
        return
    triggers = problem.accelerometric(formulation.numbered(problem, goal))
    chosen = len(outline.pool) if goal.kind == "target" else outline.size
    most = int(triggers[outline.fixed].sum() + min(triggers[outline.pool].sum(), chosen))
    left = max(most - goal.survive * minimized, 0)
    if left < problem.warning.stations:
        when = "after the loss of a station" if left < most else "with this goal"
        raise InputError(f"{when}, {too_few_places(left, problem.warning.stations)}")


def _require_purchases(goal: Goal, outline: Task) -> None:
    """Refuse a stage that cannot pay for any station. Closures and `--include` go to the first."""
    cheapest = outline.limits.cost[outline.pool].min(initial=np.inf)
    included = outline.limits.cost[outline.fixed].sum()
    for number, money in enumerate(goal.stages, 1):
        if number == 1 and included > money * (1 + 1e-12):
            raise InputError(
                f"--stages: stage 1 must pay for --include, which costs {included:.15g}"
            )
        if money * (1 + 1e-12) < cheapest and not (number == 1 and (included or goal.may_close)):
            raise InputError(
                f"--stages: stage {number}, of {money:.15g}, buys nothing: "
                f"the cheapest station costs {cheapest:.15g}"
            )
