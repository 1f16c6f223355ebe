"""Turning a search's numbered choice into a `Result`, with stations and moves."""

import logging
import math
import time
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from threadpoolctl import threadpool_limits

from fitness import Evaluation
from fitness.measures.api import unevaluated
from fitness.measures.criteria import MEASURES
from fitness.measures.evaluation import LayoutErrors
from fitness.measures.purposes.warning import NEVER_S
from fitness.measures.regional import RegionalEvaluation
from optimizer.advice.cautions import cautions
from optimizer.advice.measures import PATIENCE_S
from optimizer.advice.plan import AdviceJob, advise
from optimizer.advice.steps import MOST_ORDERED, scored_moves
from optimizer.findings import Advice
from optimizer.goal import Goal
from optimizer.result import Alternative, Milestone, Move, Result, Stage, Status, Stop, TradeOff
from optimizer.search.alternatives import alternatives
from optimizer.search.balance import Balance
from optimizer.search.driver import Search, State
from optimizer.search.formulation import numbered
from optimizer.search.heuristics.purchases import spend
from optimizer.search.objective import Objective, beats
from optimizer.search.objectives.limited import breaks_a_limit
from optimizer.search.objectives.slip import slip_errors
from optimizer.search.pairing import pair_stations
from optimizer.search.stages import StagedPlan
from optimizer.search.task import Scored, Task
from problems import Problem, Station
from problems.model.arrays import Indices
from problems.model.regional import fault_length_km
from problems.wording import listing

_HURRIED_S = 5.0  # for alternatives or another measure, once the user or the clock calls a halt
_LOG = logging.getLogger("stationopt")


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
    balance: Balance | None = None
    stages: StagedPlan | None = None
    quick: bool = False

    @property
    def hurried(self) -> bool:
        return self.stop in ("interrupted", "time")

    @property
    def advice_s(self) -> float:
        """The seconds that the advice may take. A longer search allows it more."""
        allowed_s = {"interrupted": 2.0, "time": max(15.0, self.seconds / 4)}
        return allowed_s.get(self.stop, math.inf)


def explain(outcome: Outcome, layouts: list[Evaluation], jobs: int, progress: Status) -> Result:
    """Build the result of a search. `layouts` are the evaluations from `before_and_after`."""
    goal, search, state = outcome.goal, outcome.search, outcome.state
    problem, existing = outcome.problem, np.arange(len(outcome.problem.stations))
    progress("ordering the steps", 0, None)
    layout = layout_of(problem, goal, search.task, state.best)
    before, after = layouts
    unlimited = replace(search.task, objective=search.task.objective.unlimited)
    stages = _stages(outcome, unlimited, after, jobs)
    lower_bound = search.lower_bound(state)
    elsewhere = outcome.balance.lower_bound if outcome.balance else math.inf
    if lower_bound is not None:
        lower_bound = min(lower_bound, elsewhere) + len(goal.include) * (goal.kind == "target")
    proven = search.proven(state) and not beats(elsewhere, layout.score)
    result = Result(
        problem,
        goal,
        layout.stations,
        layout.removed,
        layout.added,
        _moves(problem, goal, unlimited, layout, [s for one in stages for s in one.added]),
        before=before,
        after=after,
        score_before=_score_before(goal, unlimited.objective, existing, before),
        score=layout.score,
        lower_bound=lower_bound,
        proven_optimal=proven and math.isfinite(layout.score),
        alternatives=(),
        history=tuple(step for step in outcome.history if not breaks_a_limit(step.score)),
        stop=outcome.stop,
        generations=state.generation,
        search_seconds=outcome.seconds,
        seed=search.strategy.seed,
        warnings=tuple(cautions(after, layout.added, layout.score, search.task, state.best)),
        folder=None,
        spread_km=float(search.task.limits.spread_km),
        crossovers=state.crossovers,
        found_by=state.found_by,
        trade_off=_trade_off(outcome),
        stages=stages,
        quick=outcome.quick,
        adviser=advise,
    )
    if outcome.quick:
        return replace(result, prepared=advise(result, search.task, jobs, progress))
    if not outcome.reported:
        progress("seeking alternatives", 0, None)
        return replace(result, alternatives=_alternatives(outcome))
    if search.task.policy.brief_advice:
        _LOG.info(_first_word(result))
    task = replace(search.task, deadline=time.time() + outcome.advice_s)
    # Every report has all the measures. The plan's records serve the layout before it too.
    # Their tables are large, so no other job runs beside them.
    progress("computing the other measures", 0, None)
    with threadpool_limits(1):
        for measure, evaluation in product(MEASURES.values(), (after, before)):
            evaluation.errors(measure)
    others: list[Alternative] = []

    def seek() -> Advice:
        others.extend(_alternatives(outcome))
        return Advice()

    advice = advise(result, task, jobs, progress, [AdviceJob("seeking alternatives", seek, True)])
    return replace(result, alternatives=tuple(others), prepared=advice)


def _score_before(goal: Goal, objective: Objective, existing: Indices, before: Evaluation) -> float:
    """Score the existing stations. A score that needs an alert is infinite if they give none."""
    score = objective.score(existing)
    silent = "warning" in goal.minimized and (before.alert_s is None or score >= NEVER_S)
    return math.inf if silent else score


def _stages(outcome: Outcome, task: Task, final: Evaluation, jobs: int) -> tuple[Stage, ...]:
    if outcome.stages is None:
        return ()
    everyone = numbered(outcome.problem, outcome.goal)
    layout = task.fixed[~task.limits.is_new[task.fixed]]
    purchases = list(outcome.stages.purchases)
    purchases[0] = np.append(task.fixed[task.limits.is_new[task.fixed]], purchases[0])
    stages = []
    for budget, own, at_once in zip(
        outcome.goal.stages, purchases, outcome.stages.at_once, strict=True
    ):
        layout = np.sort(np.append(layout, own))
        evaluation = unevaluated(final.problem, (everyone[n] for n in layout), jobs)
        _prefill(evaluation, task.objective, layout)
        score = task.objective.score(layout)
        stages.append(
            Stage(budget, tuple(everyone[n] for n in own), evaluation, score, min(at_once, score))
        )
    return tuple(stages)


def _trade_off(outcome: Outcome) -> tuple[TradeOff, ...]:
    if outcome.balance is None:
        return ()
    task = outcome.search.task
    points = []
    with threadpool_limits(1):
        for choice in outcome.balance.front_with(outcome.state.best.indices):
            layout = layout_of(outcome.problem, outcome.goal, task, task.scored(choice))
            terms = outcome.balance.weighed
            scores = [term.score(task.layout(choice)) for term in terms]
            if max(scores) < NEVER_S:
                points.append(
                    TradeOff(layout, dict(zip(outcome.goal.minimized, scores, strict=True)))
                )
    return (*points[:1], *sorted(points[1:], key=lambda point: [*point.scores.values()]))


def _first_word(result: Result) -> str:
    """Return a short message with the plan, to show while its advice is computed."""
    sites = (f"{s.code} ({s.latitude:.4f}, {s.longitude:.4f})" for s in result.added)
    return (
        f"The plan is in layout.csv, with a score of {result.score:.4g}"
        + f". New: {listing(sites, 12)}" * bool(result.added)
        + ". Its advice and report follow."
    )


def before_and_after(outcome: Outcome, jobs: int) -> list[Evaluation]:
    """Return the evaluations of the existing array and of the plan.

    The goal's measure comes from the search's blocks, and the others are computed on demand.
    """
    goal, task = outcome.goal, outcome.search.task
    problem = replace(outcome.problem, criterion=goal.criterion, over_subfaults=goal.over_subfaults)
    layouts = np.arange(len(problem.stations)), np.sort(task.layout(outcome.state.best.indices))
    everyone = numbered(problem, goal)
    patience_s = _HURRIED_S if outcome.stop == "interrupted" else PATIENCE_S
    evaluations = []
    for layout in layouts:
        stations = (everyone[number] for number in layout)
        evaluations.append(
            unevaluated(problem, stations, jobs, patience_s if outcome.reported else math.inf)
        )
        _prefill(evaluations[-1], task.objective, layout)
    return evaluations


def _prefill(evaluation: Evaluation, objective: Objective, layout: Indices) -> None:
    each = evaluation.earthquakes if isinstance(evaluation, RegionalEvaluation) else [evaluation]
    for one, part in zip(each, slip_errors(objective), strict=False):
        one.known[MEASURES[one.problem.slip_criterion]] = LayoutErrors.of(part.blocks, layout)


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


def _moves(
    problem: Problem, goal: Goal, task: Task, layout: Alternative, in_stages: list[Station]
) -> tuple[Move, ...]:
    everyone, start, removed = numbered(problem, goal), problem.stations, layout.removed
    if goal.kind in ("fresh", "target"):
        start = tuple(everyone[number] for number in task.fixed if number < len(start))
        removed = ()
    added = layout.added
    by_cost = task.budget_limited and len({s.cost for s in added}) > 1
    if in_stages:
        added = tuple(in_stages)
    elif by_cost or (task.budget_limited and len(added) > MOST_ORDERED):
        number = {station: at for at, station in enumerate(everyone)}
        free = np.setdiff1d([number[station] for station in added], task.fixed).astype(np.intp)
        part, numbers = task.restrict(free)
        pinned = [station for station in added if number[station] not in free]
        bought = (everyone[n] for n in numbers[spend(part, numbers[:0])])
        added = tuple(dict.fromkeys([*pinned, *bought, *added]))
    if goal.closed:  # a closure frees money, and its instrument goes nowhere
        pairs = pair_stations(removed, (), None) + pair_stations((), added, None)
    else:
        pairs = pair_stations(removed, added, goal.max_move_km)
    in_order = bool(by_cost or in_stages or goal.closed)
    with threadpool_limits(1):
        return scored_moves(task.objective, everyone, start, pairs, keep_order=in_order)


def _alternatives(outcome: Outcome) -> tuple[Alternative, ...]:
    problem, goal, best = outcome.problem, outcome.goal, outcome.state.best
    if goal.stages:  # another plan need not fit them
        return ()
    deadline = time.time() + _HURRIED_S if outcome.hurried else math.inf
    task = replace(outcome.search.task, deadline=deadline)
    task = task if task.budget_limited else replace(task, size=len(best.choice))
    with threadpool_limits(1):
        found = alternatives(task, best, _apart_km(problem))
    target = goal.target_sigma or np.inf
    return tuple(
        layout_of(problem, goal, task, other)
        for other in found
        if other.score <= target
        and (other.choice or not task.budget_limited)
        and not breaks_a_limit(other.score)
    )


def _apart_km(problem: Problem) -> float:
    """Return the distance beyond which an alternative's site counts as different.

    It reaches past the next grid cell, diagonals too, and is far enough to matter on this fault.
    """
    return max(2.3 * (problem.region.spacing_km or 0), fault_length_km(problem) / 6)
