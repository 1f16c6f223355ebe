"""The one way of a checked request: blocks, search, explanation and writing."""

from dataclasses import replace

import numpy as np

from optimizer.advice.explanation import Outcome, explain
from optimizer.reports.writing import WriteError
from optimizer.result import Interrupted, Result, Unsaved
from optimizer.runs.checkpoint import Allowance, Checkpoint
from optimizer.runs.folder import RunFolder
from optimizer.runs.interrupts import interrupt_behind
from optimizer.runs.journal import Journal
from optimizer.runs.loop import search_on
from optimizer.runs.outputs import write_results
from optimizer.runs.request import Request, Resources
from optimizer.runs.workers import Workers
from optimizer.search import formulation
from optimizer.search.driver import Search
from problems import InputError


def carry_out(
    request: Request,
    allowance: Allowance,
    resources: Resources,
    folder: RunFolder | None = None,
    stored: Checkpoint | None = None,
) -> Result:
    with _workers(resources) as workers:
        search = _with_blocks(request, resources)
        outcome = search_on(Journal(request, search, allowance, resources, folder), stored, workers)
    _insist_on_target(outcome, folder)
    if outcome.stop != "interrupted":
        try:
            return _hand_over(outcome, resources, folder)
        except (KeyboardInterrupt, SystemError) as error:
            if not interrupt_behind(error):
                raise
    raise Interrupted(_hand_over(replace(outcome, stop="interrupted"), resources, folder))


def _workers(resources: Resources) -> Workers:
    if resources.scheduler is None:
        return Workers(resources.jobs, resources.warn)
    try:
        from optimizer.runs.cluster import Cluster
    except ImportError as error:
        raise InputError('--scheduler needs Dask: pip install ".[cluster]"') from error
    return Cluster(resources.scheduler, resources.warn)


def _with_blocks(request: Request, resources: Resources) -> Search:
    goal, show = request.goal, resources.progress
    objective = formulation.objective(
        request.problem,
        goal,
        resources.jobs,
        lambda done, total: show(f"computing records: {100 * done // total} %", done, total),
    )
    task = replace(request.outline, objective=objective)
    show("loading the compiled kernels, which is slow the first time", 0, None)
    task.scored(request.first_choice)
    if request.strategy.proves:
        import optimizer.search.bounds.sieve  # noqa: F401
    if goal.target_sigma and goal.criterion != "coherent":  # which a station may make worse
        everywhere = objective.scores(task.layout(task.pool), np.empty((1, 0), np.intp))[0]
        if everywhere > goal.target_sigma:
            raise InputError(
                f"--target {goal.target_sigma:g} is out of reach: even stations on all "
                f"{len(task.pool):,} usable candidate sites give {everywhere:.4g}"
            )
    return Search(task, request.strategy, goal.target_sigma)


def _insist_on_target(outcome: Outcome, folder: RunFolder | None) -> None:
    """A layout that misses its target is no result. Only a proof makes that final."""
    goal, search, state = outcome.goal, outcome.search, outcome.state
    if goal.target_sigma is None or state.reached is not None:
        return
    if outcome.stop == "interrupted":
        raise KeyboardInterrupt
    target = f"--target {goal.target_sigma:g}"
    limits = " and ".join(formulation.named_limits(outcome.problem, goal)) or "these sites"
    if search.out_of_reach(state):
        if folder is not None:
            folder.withdraw()
        raise InputError(f"{target} is out of reach: it is provably not reached under {limits}")
    if search.proven(state):
        advice = "More stations might, but no way was found to place them: relax a limit"
    elif folder is None:
        advice = "A longer search may reach it: add --prove, or give it more --time"
    else:
        advice = f"A longer search may reach it: `{folder.resume_command} --prove --time 10m`"
    best = min(milestone.score for milestone in outcome.history)
    raise InputError(
        f"{target} is so far not reached under {limits}: the best layout gives {best:.4g}. {advice}"
    )


def _hand_over(outcome: Outcome, resources: Resources, folder: RunFolder | None) -> Result:
    result = explain(outcome, resources.jobs, resources.progress)
    for warning in result.warnings:
        resources.warn(warning)
    result = replace(result, warnings=tuple(resources.warnings))
    if folder is None:
        return result
    result = replace(result, folder=folder.path)
    resources.progress("writing the results", 0, None)
    try:
        write_results(folder.path, result, resources.stationxml)
    except WriteError as error:
        raise Unsaved(f"{error}. Make room, then run `{folder.resume_command}`", result) from error
    if outcome.stop != "interrupted":
        folder.finish()
    return result
