"""A first choice that keeps every limit, or the limit that rules all choices out."""

import time
from collections.abc import Iterator

import numpy as np

from optimizer.search.bounds.rules import Rule, broken_rules, budget_rules
from optimizer.search.task import Task
from problems.model.arrays import Floats, Indices

_EXACT_S = 15.0
_EXACT_NODES = 200


class Undecided(Exception):
    """No choice was found, and none was ruled out."""


def next_candidates(task: Task, choice: Indices) -> Indices:
    """Those that may join a partial choice and leave enough money to complete it."""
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
    """Take the worthiest allowed station until the choice is whole. None at a dead end."""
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
    """An allowed choice, or None if there is none. Raises Undecided if that is too hard to tell."""
    if len(task.top(worth)) < task.size:
        return None
    for order in _orders(task, worth):
        if (choice := fill(task, order)) is not None:
            return choice
    return _solve_exactly(task)


def _orders(task: Task, worth: Floats) -> Iterator[Floats]:
    yield worth
    yield -task.limits.cost
    # Sweeping across the region packs stations more tightly than picking the best ones does.
    directions = np.random.default_rng(0).normal(size=(12, 3))
    yield from directions @ task.limits.position_km.T


def _solve_exactly(task: Task) -> Indices | None:
    """An integer program over sites, to which each round adds the rules its last answer broke."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array

    pool, everywhere = task.pool, np.ones(len(task.limits.is_new))
    rules = budget_rules(task) + broken_rules(task, everywhere, seeds=400)
    give_up = time.monotonic() + _EXACT_S
    while (left_s := give_up - time.monotonic()) > 0:
        constraints = [LinearConstraint(np.ones(len(pool)), task.size, task.size)]
        if rules:
            rows = csr_array(np.array([rule.row[pool] for rule in rules]))
            constraints.append(LinearConstraint(rows, ub=[rule.limit for rule in rules]))
        answer = milp(
            np.zeros(len(pool)),
            constraints=constraints,
            integrality=1,
            bounds=Bounds(0, 1),
            options={"node_limit": _EXACT_NODES, "time_limit": left_s},
        )
        if answer.status == 2:
            return None
        if answer.x is None:
            break
        choice = pool[answer.x > 0.5]
        if task.allows(choice):
            return choice
        weights = np.bincount(choice, minlength=len(everywhere)).astype(float)
        rules += [*broken_rules(task, weights), Rule(weights, task.size - 1)]
    raise Undecided
