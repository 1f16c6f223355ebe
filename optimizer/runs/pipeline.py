"""The pipeline of a checked request: build the blocks, search, explain and write."""

import math
from dataclasses import replace
from itertools import product

from threadpoolctl import threadpool_limits

from fitness import Evaluation
from fitness.measures.criteria import EXPECTED, MEASURES
from optimizer.advice.explanation import Outcome, before_and_after, explain, layout_of
from optimizer.advice.stages import staged
from optimizer.goal import Goal
from optimizer.reports.writing import WriteError
from optimizer.result import Interrupted, Result, Unsaved
from optimizer.runs.checkpoint import Checkpoint, StoppingRule
from optimizer.runs.folder import RunFolder
from optimizer.runs.interrupts import interrupt_behind
from optimizer.runs.journal import Journal
from optimizer.runs.loop import search_on
from optimizer.runs.outputs import write_results
from optimizer.runs.refusals import insist_on_purposes, insist_on_target, refuse_hopeless_target
from optimizer.runs.request import Request, Resources, check
from optimizer.runs.workers import Workers
from optimizer.search import formulation, scoring
from optimizer.search.balance import Balance, balance
from optimizer.search.driver import Search
from optimizer.search.short import rough_choice
from optimizer.search.shortlist import shortlisted
from optimizer.search.stage import Strategy
from optimizer.search.task import Task
from problems import InputError, Problem, Station


def carry_out(
    request: Request,
    stopping: StoppingRule,
    resources: Resources,
    folder: RunFolder | None = None,
    stored: Checkpoint | None = None,
) -> Result:
    with _workers(resources) as workers:
        _warn_of_unused_kinds(request, resources)
        prepared = _prepared(request, resources, workers)
        task = prepared.task
        request = replace(request, goal=prepared.goal, first_choice=prepared.start)
        if folder and stored:
            request = _with_todays_target(request, task, stored, folder, resources)
        refuse_hopeless_target(request.goal, task)
        search = Search(
            task, _strategy(request.strategy, stopping, task), request.goal.target_sigma
        )
        outcome = search_on(Journal(request, search, stopping, resources, folder), stored, workers)
    insist_on_target(outcome, folder)
    insist_on_purposes(outcome, prepared)
    outcome = staged(replace(outcome, balance=prepared, quick=resources.quick))
    layouts = before_and_after(outcome, resources.jobs)
    for evaluation, measure in product(layouts, MEASURES.values() if resources.quick else ()):
        if measure not in (request.goal.measure, EXPECTED):
            evaluation.skip(measure, "the run was quick, and resume gives it")
    try:
        result = _hand_over(outcome, layouts, resources, folder)
    except (KeyboardInterrupt, SystemError) as error:
        if not interrupt_behind(error):
            raise
        for evaluation, measure in product(layouts, MEASURES.values() if folder else ()):
            evaluation.skip(measure, "the run was interrupted, and resume gives it")
        result = _hand_over(replace(outcome, stop="interrupted"), layouts, resources, folder)
    if result.stop == "interrupted":
        raise Interrupted(result)
    return result


def _strategy(asked: Strategy, stopping: StoppingRule, task: Task) -> Strategy:
    """Breed fewer islands if scores are costly and no longer or genetic search was asked for."""
    by_default = stopping == StoppingRule(None, None) and asked.method == "auto" and not asked.prove
    if not by_default or task.policy.most_islands is None:
        return asked
    return replace(asked, islands=min(asked.islands, task.policy.most_islands))


def on_few_sites(problem: Problem, request: Request, resources: Resources) -> Request:
    """Narrow a quick request to a shortlist of sites, by a short search on a sample."""

    def plan(goal: Goal) -> list[Station]:
        coarse = check(problem, replace(goal, may_close=0), replace(request.strategy, prove=False))
        with Workers(resources.jobs, resources.warn) as workers:
            prepared = _prepared(coarse, resources, workers)
        task = prepared.task
        with threadpool_limits(1):
            best = rough_choice(task, task.scored(prepared.start), request.strategy.seed)
        return [*layout_of(coarse.problem, goal, task, best).added]

    if not resources.quick or request.goal.kind == "target":  # it may need any number of sites
        return request
    try:
        return check(problem, shortlisted(request.problem, request.goal, plan), request.strategy)
    except InputError:  # the limits need sites that the sample lacks
        return request


def _workers(resources: Resources) -> Workers:
    if resources.scheduler is None:
        return Workers(resources.jobs, resources.warn)
    try:
        from optimizer.runs.cluster import Cluster
    except ImportError as error:
        raise InputError('--scheduler needs Dask: pip install ".[cluster]"') from error
    return Cluster(resources.scheduler, resources.warn)


def _warn_of_unused_kinds(request: Request, resources: Resources) -> None:
    goal, kinds = request.goal, request.problem.for_sale
    if goal.kind == "budget" and not goal.measure.realistic and kinds[1:] and not goal.instrument:
        resources.warn(
            f"{goal.measure.subject} knows no instruments, so the budget buys accelerometers; "
            "--criterion expected chooses among the kinds"
        )


def _prepared(request: Request, resources: Resources, workers: Workers) -> Balance:
    goal, show = request.goal, resources.progress
    purposes = scoring.purposes(
        request.problem,
        formulation.numbered(request.problem, goal),
        goal,
        resources.jobs,
        lambda done, total: show(f"computing records: {100 * done // total} %", done, total),
        workers.run_all,
    )
    show("loading the compiled kernels, which is slow the first time", 0, None)
    for objective in purposes.values():
        objective.score(request.outline.layout(request.first_choice))
    if request.strategy.proves:
        import optimizer.search.bounds.sieve  # noqa: F401
    if goal.may_close:
        show("choosing the stations to close", 0, None)
    elif goal.weights or goal.at_most:
        show("searching for each purpose alone", 0, None)
    with threadpool_limits(1):
        return balance(request.problem, goal, purposes, request.first_choice, request.strategy)


def _with_todays_target(
    request: Request, task: Task, stored: Checkpoint, folder: RunFolder, resources: Resources
) -> Request:
    """Raise the target if needed, so that one reached under an older measure stays reached."""
    goal, reached = request.goal, stored.state.reached
    if not (goal.target_sigma and reached) or stored.edition == goal.measure.edition:
        return request
    target = math.ceil(1e4 * task.scored(reached.indices).score) / 1e4
    if target <= goal.target_sigma:
        return request
    resources.warn(
        f"{goal.measure.subject} was corrected after this run reached {goal.target_sigma:g}. "
        f"Its layout now gives {target:g}, which is its target from here on"
    )
    goal = replace(goal, target_sigma=target)
    folder.pending = replace(folder.pending or folder.read_config(), goal=goal)
    return replace(request, goal=goal)


def _hand_over(
    outcome: Outcome, layouts: list[Evaluation], resources: Resources, folder: RunFolder | None
) -> Result:
    result = explain(outcome, layouts, resources.jobs, resources.progress)
    for warning in result.warnings:
        resources.warn(warning)
    result = replace(result, warnings=tuple(resources.warnings))
    if folder is None:
        return result
    result = replace(result, folder=folder.path)
    resources.progress("writing the results", 0, None)
    try:
        for warning in write_results(folder.path, result, resources.stationxml):
            resources.warn(warning)
    except WriteError as error:
        raise Unsaved(f"{error}. Make room, then run `{folder.resume_command}`", result) from error
    if outcome.stop != "interrupted":
        folder.finish()
    return replace(result, warnings=tuple(resources.warnings))
