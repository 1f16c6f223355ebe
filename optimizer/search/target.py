"""The search for the fewest stations that reach a score: its sizes and starting choices."""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from optimizer.search.bounds.relaxation import relaxed
from optimizer.search.feasible import Undecided, first_choice
from optimizer.search.heuristics.exchange import best_addition, swap_cuts
from optimizer.search.heuristics.greedy import remove
from optimizer.search.task import Scored, Task
from problems.model.arrays import Floats, Indices


def grow(task: Task, target: float, worth: Floats) -> Scored:
    """Add the best next station until the target is reached, or no station may be added."""
    current = task.scored(task.pool[:0])
    while current.score > target:
        choice = current.indices
        candidates = task.unused(choice)
        candidates = candidates[task.limits.additions(task.layout(choice), candidates)]
        if not len(candidates):
            break
        found = best_addition(task, choice, candidates, swap_cuts(task, choice), np.inf)
        station = found[1] if found else candidates[worth[candidates].argmax()]
        current = task.scored(np.append(choice, station))
    return current


def _any_choice(task: Task, size: int, worth: Floats) -> Indices | None:
    try:
        return first_choice(replace(task, size=size), worth)
    except Undecided:
        return None


def largest_choice(task: Task, known: Scored, worth: Floats) -> Scored:
    """Return the largest choice that the limits are found to allow, by bisection on its size."""
    sizes = range(len(known.choice) + 1, len(task.pool) + 1)
    more = bisect_left(sizes, True, key=lambda size: _any_choice(task, size, worth) is None)
    choice = _any_choice(task, sizes[more - 1], worth) if more else None
    return known if choice is None else task.scored(choice)


def shrink(task: Task, known: Scored, size: int) -> Scored:
    no_preference = np.zeros(len(task.limits.is_new))
    return task.scored(remove(replace(task, size=size), known.indices, no_preference))


def rule_out(task: Task, sizes: tuple[int, ...], size: int, target_score: float) -> tuple[int, ...]:
    """Return the sizes that may still reach the target, by the relaxation at one of them.

    Under a budget fewer stations can do better than more, so each size is tested separately.
    """
    relaxation = relaxed(replace(task, size=size), cutoff=target_score)
    worths = np.sort(relaxation.worth[task.pool])[::-1]
    information = relaxation.base + np.append(0.0, np.cumsum(worths))
    return tuple(size for size in sizes if information[size] > task.to_beat(target_score))
