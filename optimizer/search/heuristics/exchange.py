"""Exchange: make the best single swap until none helps. Cuts rule most swaps out unseen."""

import numpy as np

from optimizer.search.bounds.cuts import Cuts, has_cuts, least_information
from optimizer.search.objective import beats
from optimizer.search.task import Scored, Task
from problems.model.arrays import Indices

_CUTS = 8
_FIRST_BATCH = 16


def screening_cuts(task: Task, choice: Indices) -> Cuts:
    if has_cuts(task.objective):
        return task.cuts(choice, _CUTS)
    return Cuts.none(len(task.objective.blocks))


def best_addition(
    task: Task, rest: Indices, candidates: Indices, cuts: Cuts, cutoff: float
) -> tuple[float, int] | None:
    """The score and the candidate that best completes `rest`, if any scores below `cutoff`."""
    totals = cuts.totals(task.layout(rest))[:, None] + cuts.worths[:, candidates]
    ceilings = totals.min(axis=0, initial=np.inf)
    order = np.argsort(-ceilings, kind="stable")
    candidates, ceilings = candidates[order], ceilings[order]
    best, batch = None, _FIRST_BATCH
    while count := int((ceilings[:batch] > least_information(cutoff)).sum()):
        choices = np.empty((count, len(rest) + 1), np.intp)
        choices[:, :-1], choices[:, -1] = rest, candidates[:count]
        scores = task.scores(choices, cutoff)
        if scores.min() < cutoff:
            best = cutoff, _ = float(scores.min()), int(candidates[scores.argmin()])
        candidates, ceilings = candidates[count:], ceilings[count:]
        batch = min(4 * batch, task.objective.batch)
    return best


def best_swap(task: Task, current: Scored) -> Scored | None:
    """The best choice that is one allowed swap away, if it beats this one."""
    choice = current.indices
    layout, entering = task.layout(choice), task.unused(choice)
    allowed = task.limits.swaps(layout, choice, entering)
    if not allowed.any():
        return None
    cuts = screening_cuts(task, choice)
    ceilings = np.where(allowed, np.inf, 0.0)
    for total, cut in zip(cuts.totals(layout), cuts.worths, strict=True):
        # The excess covers the rounding of the subtraction.
        left = total * (1 + 1e-14) - cut[choice]
        np.minimum(ceilings, left[:, None] + cut[entering], out=ceilings)
    best, cutoff = None, current.score
    promise = ceilings.max(axis=1)
    for slot in np.argsort(-promise, kind="stable"):
        if promise[slot] <= least_information(cutoff):
            break
        rest = np.delete(choice, slot)
        survivors = entering[ceilings[slot] > least_information(cutoff)]
        if found := best_addition(task, rest, survivors, cuts, cutoff):
            cutoff, best = found[0], np.append(rest, found[1])
    if best is None:
        return None
    swapped = task.scored(best)
    return swapped if beats(swapped.score, current.score) else None


def exchange(task: Task, start: Scored) -> Scored:
    """A choice that no single swap improves."""
    while better := best_swap(task, start):
        start = better
    return start
