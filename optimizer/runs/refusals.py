"""Refusals that only scores can show: a target out of reach, or a limit that no layout keeps."""

import numpy as np

from fitness.measures.purposes.warning import NEVER_S
from optimizer.advice.explanation import Outcome
from optimizer.goal import Goal
from optimizer.runs.folder import RunFolder
from optimizer.search import formulation
from optimizer.search.balance import Balance
from optimizer.search.objectives.limited import breaks_a_limit
from optimizer.search.task import Task
from problems import InputError


def refuse_hopeless_target(goal: Goal, task: Task) -> None:
    """Raise an InputError if stations on every site would still miss the target."""
    if not goal.target_sigma or not task.objective.bounded:  # else a station may do harm
        return
    nothing_more = np.empty((1, 0), np.intp)
    [everywhere] = task.objective.unlimited.scores(task.layout(task.pool), nothing_more)
    if everywhere > goal.target_sigma:
        raise InputError(
            f"--target {goal.target_sigma:g} is out of reach: even stations on all "
            f"{len(task.pool):,} usable candidate sites give {everywhere:.4g}"
        )


def insist_on_target(outcome: Outcome, folder: RunFolder | None) -> None:
    """Raise an InputError if the target was missed. It says whether a proof makes that final."""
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


def insist_on_purposes(outcome: Outcome, prepared: Balance) -> None:
    """Refuse a layout that breaks a limit, or that gives no alert though it was made for one."""
    goal, state = outcome.goal, outcome.state
    layout = prepared.task.layout(state.best.indices)
    purposes = prepared.purposes
    if breaks_a_limit(state.best.score):
        if outcome.stop == "interrupted":
            raise KeyboardInterrupt
        limits = " and ".join(f"--at-most {name}={most:.4g}" for name, most in goal.at_most)
        nearest = " and ".join(
            f"{name} {purposes[name].score(layout):.4g}" for name, _ in goal.at_most
        )
        if outcome.search.proven(state):
            raise InputError(f"{limits} cannot be met: the nearest layout gives {nearest}")
        raise InputError(
            f"{limits} is so far not met: the nearest layout gives {nearest}. "
            "Relax a limit, or search longer with --time"
        )
    if "warning" in goal.minimized and purposes["warning"].score(layout) >= NEVER_S:
        needed = outcome.problem.warning.stations
        raise InputError(f"no layout was found with stations at the {needed} places an alert needs")
