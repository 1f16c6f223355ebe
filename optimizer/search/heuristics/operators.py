"""Founding, crossover and mutation. Each is a walk of allowed swaps, so no child needs repair."""

import numpy as np
from numpy.random import Generator

from optimizer.search.feasible import fill
from optimizer.search.task import Task
from problems.model.arrays import Floats, Indices


def _walk(task: Task, choice: Indices, wanted: Indices, swaps: int, rng: Generator) -> Indices:
    """Bring in up to `swaps` of the wanted stations, in their order, each for an unwanted one."""
    choice, position_km = choice.copy(), task.limits.position_km
    slots = np.flatnonzero(~np.isin(choice, wanted))
    by_distance = rng.random() < 0.5
    for entering in wanted[~np.isin(wanted, choice)]:
        if not swaps or not len(slots):
            break
        free = slots[task.limits.swaps(task.layout(choice), choice[slots], entering[None])[:, 0]]
        if not len(free):
            continue
        # Neighbours do the same job, so replacing the nearest keeps what the layout does well.
        squares = np.square(position_km[choice[free]] - position_km[entering]).sum(axis=1)
        slot = free[squares.argmin()] if by_distance else rng.choice(free)
        choice[slot], slots, swaps = entering, slots[slots != slot], swaps - 1
    return choice


def round_to(task: Task, priority: Floats, fallback: Indices, rng: Generator) -> Indices:
    """An allowed choice as near as may be to the stations of highest priority."""
    wanted = task.top(priority)
    if task.allows(wanted):
        return wanted
    start = fill(task, priority)
    return _walk(task, fallback if start is None else start, wanted, task.size, rng)


def found(task: Task, weights: Floats, fallback: Indices, rng: Generator) -> Indices:
    """A random choice, in which each station is about as likely as its weight."""
    odds = (weights + 0.1 * task.size / len(task.pool)) / (1.02 - weights)
    return round_to(task, np.log(odds) + rng.gumbel(size=len(weights)), fallback, rng)


def crossover(task: Task, mother: Indices, father: Indices, rng: Generator) -> Indices:
    """Halfway from one parent to the other. What they share stays."""
    differing = len(np.setdiff1d(father, mother, assume_unique=True))
    return _walk(task, mother, rng.permutation(father), (differing + 1) // 2, rng)


def mutate(task: Task, choice: Indices, swaps: int, rng: Generator) -> Indices:
    return _walk(task, choice, rng.permutation(task.unused(choice))[: 8 * swaps], swaps, rng)
