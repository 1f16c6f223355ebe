"""Finding a first choice that satisfies every limit, or showing that there is none."""

import time
from collections.abc import Iterator

import numpy as np

from optimizer.search.bounds.rules import Rule, broken_rules, budget_rules
from optimizer.search.bounds.solver import Outcome, Solver, SolverError
from optimizer.search.heuristics.purchases import in_order, prices
from optimizer.search.task import Task
from problems.model.arrays import Floats, Indices

_EXACT_S = 15.0
_EXACT_NODES = 200


class Undecided(Exception):
    """No choice was found, and none was ruled out."""


def next_candidates(task: Task, choice: Indices) -> Indices:
    """Return the stations that may join a partial choice and leave enough money to complete it."""
    limits, layout = task.limits, task.layout(choice)
    candidates = task.unused(choice)
    candidates = candidates[limits.additions(layout, candidates)]
    missing = task.size - len(choice)
    if np.isfinite(limits.budget) and len(candidates) >= missing:
        cheapest = np.sort(limits.cost[candidates])[:missing]
        least = cheapest[:-1].sum() + np.maximum(limits.cost[candidates], cheapest[-1])
        candidates = candidates[limits.cost[layout].sum() + least <= limits.budget]
    return candidates


def fill(task: Task, worth: Floats) -> Indices | None:
    """Add the worthiest allowed station until the choice is full. Return None at a dead end."""
    if task.budget_limited:
        wanted = task.top(worth)
        return in_order(task, wanted[np.argsort(-(worth / prices(task))[wanted], kind="stable")])
    if task.needs_no_site:
        return task.existing[np.argsort(-worth[task.existing], kind="stable")[: task.size]]
    choice = task.pool[:0]
    while len(choice) < task.size:
        candidates = next_candidates(task, choice)
        if not len(candidates):
            return None
        choice = np.append(choice, candidates[worth[candidates].argmax()])
    return choice


def first_choice(task: Task, worth: Floats) -> Indices | None:
    """Return an allowed choice, or None if there is none.

    Greedy filling is tried in several orders, and then an integer program. Undecided is raised if
    that cannot settle the question.
    """
    if not task.budget_limited and len(task.top(worth)) < task.size:
        return None
    for order in _orders(task, worth):
        if (choice := fill(task, order)) is not None:
            return choice
    try:
        return _solve_exactly(task)
    except SolverError as error:
        error.warn("a layout that keeps the limits may have been missed")
        raise Undecided from error


def _orders(task: Task, worth: Floats) -> Iterator[Floats]:
    yield worth
    yield -task.limits.cost
    # Sweeping across the region packs stations more tightly than picking the best ones does.
    directions = np.random.default_rng(0).normal(size=(12, 3))
    yield from directions @ task.limits.position_km.T


def _solve_exactly(task: Task) -> Indices | None:
    """Find an allowed choice by an integer program with lazy constraints, or return None.

    Each round adds the rules that the last answer broke.
    """
    pool, everywhere = task.pool, np.ones(len(task.limits.is_new))
    solver, zeros = Solver(mip_max_nodes=_EXACT_NODES), np.zeros(len(pool))
    solver.add_columns(zeros, zeros, zeros + 1, np.empty((len(pool), 0)))
    solver.require_integers()
    size = np.array([float(task.size)])
    solver.add_rows(size, size, zeros[None] + 1)
    rules = budget_rules(task) + broken_rules(task, everywhere, seeds=400)
    give_up = time.monotonic() + _EXACT_S
    while (left_s := give_up - time.monotonic()) > 0:
        if rules:
            limits = np.array([rule.limit for rule in rules], float)
            solver.add_rows(limits - np.inf, limits, np.array([rule.row[pool] for rule in rules]))
        outcome, answer = solver.solve(time_limit=left_s)
        if outcome == Outcome.kInfeasible:
            return None
        if outcome != Outcome.kOptimal:
            break
        choice = pool[np.array(answer.col_value) > 0.5]
        if task.allows(choice):
            return choice
        weights = np.bincount(choice, minlength=len(everywhere)).astype(float)
        rules = [*broken_rules(task, weights), Rule(weights, task.size - 1)]
    raise Undecided
