"""The genetic operators: random individuals, crossover and mutation.

Each is a sequence of allowed swaps, so no child needs repair.
"""

import numpy as np
from numpy.random import Generator

from optimizer.search.feasible import fill
from optimizer.search.task import Task
from problems.model.arrays import Floats, Indices


def _walk(
    task: Task,
    choice: Indices,
    wanted: Indices,
    swaps: int,
    rng: Generator,
    leaving_km: Floats | None = None,
) -> Indices:
    """Bring in up to `swaps` of the wanted stations, in their order, each for an unwanted one.

    Those nearest to the point `leaving_km` leave first. Without it, either each newcomer's nearest
    leaves, since neighbours do the same job, or any does.
    """
    choice = choice.copy()
    position_km = task.limits.position_km
    slots = np.flatnonzero(~np.isin(choice, wanted))
    by_distance = leaving_km is not None or rng.random() < 0.5
    for entering in wanted[~np.isin(wanted, choice)]:
        if not swaps or not len(slots):
            break
        free = slots[task.limits.swaps(task.layout(choice), choice[slots], entering[None])[:, 0]]
        if not len(free):
            continue
        point_km = position_km[entering] if leaving_km is None else leaving_km
        squares = np.square(position_km[choice[free]] - point_km).sum(axis=1)
        slot = free[squares.argmin()] if by_distance else rng.choice(free)
        choice[slot] = entering
        slots = slots[slots != slot]
        swaps -= 1
    return choice


def round_to(task: Task, priority: Floats, fallback: Indices, rng: Generator) -> Indices:
    """Round priorities to an allowed choice that keeps as many of the top stations as it can."""
    wanted = task.top(priority)
    if task.allows(wanted):
        return wanted
    start = fill(task, priority)
    return _walk(task, fallback if start is None else start, wanted, task.size, rng)


def random_individual(task: Task, weights: Floats, fallback: Indices, rng: Generator) -> Indices:
    """Draw an allowed choice, in which each station is about as likely as its weight."""
    odds = (weights + 0.1 * task.size / len(task.pool)) / (1.02 - weights)
    return round_to(task, np.log(odds) + rng.gumbel(size=len(weights)), fallback, rng)


def _around(task: Task, stations: Indices, centre: int) -> Indices:
    position_km = task.limits.position_km
    squares = np.square(position_km[stations] - position_km[centre]).sum(axis=1)
    return stations[np.argsort(squares, kind="stable")]


def crossover(task: Task, mother: Indices, father: Indices, rng: Generator) -> Indices:
    """Cross two parents by swapping halfway from mother to father, keeping what they share.

    Half of the time the father gives a group of neighbours in place of one of the mother's, since
    stations that pay only together, as for an alert, must be inherited together.
    """
    his = np.setdiff1d(father, mother, assume_unique=True)
    swaps = (len(his) + 1) // 2
    if not swaps or rng.random() < 0.5:
        return _walk(task, mother, rng.permutation(father), swaps, rng)
    hers_km = task.limits.position_km[rng.choice(np.setdiff1d(mother, father))]
    return _walk(task, mother, _around(task, father, rng.choice(his)), swaps, rng, hers_km)


def mutate(task: Task, choice: Indices, swaps: int, rng: Generator) -> Indices:
    """Bring in up to `swaps` random stations, which one time in four are neighbours."""
    unused = rng.permutation(task.unused(choice))
    if len(unused) and rng.random() < 0.25:
        unused = _around(task, unused, unused[0])
    return _walk(task, choice, unused[: 8 * swaps], swaps, rng)
