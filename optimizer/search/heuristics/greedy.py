"""Greedy addition and removal: one station at a time, always the best next one."""

import numpy as np

from optimizer.search.feasible import next_candidates
from optimizer.search.heuristics.exchange import best_addition, swap_cuts
from optimizer.search.heuristics.purchases import best_spending
from optimizer.search.task import Task
from problems.model.arrays import Floats, Indices


def greedy(task: Task, worth: Floats) -> Indices | None:
    """Build a choice by greedy addition or removal, or return None at a dead end.

    While no layout is resolvable, scores cannot rank the stations, so `worth` does.
    """
    if task.budget_limited:
        return best_spending(task)
    if task.needs_no_site:
        return remove(task, task.existing, worth)
    return _add(task, worth)


def _add(task: Task, worth: Floats) -> Indices | None:
    choice = task.pool[:0]
    while len(choice) < task.size:
        candidates = next_candidates(task, choice)
        if not len(candidates):
            return None
        found = best_addition(task, choice, candidates, swap_cuts(task, choice), np.inf)
        choice = np.append(choice, found[1] if found else candidates[worth[candidates].argmax()])
    return choice


def remove(task: Task, choice: Indices, worth: Floats) -> Indices:
    """Remove the least missed station until the choice has the task's size. `worth` breaks ties."""
    while len(choice) > task.size:
        scores = task.scores(np.array([np.delete(choice, slot) for slot in range(len(choice))]))
        choice = np.delete(choice, np.lexsort((worth[choice], scores))[0])
    return choice
