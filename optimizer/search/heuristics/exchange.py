"""Exchange, a local search that makes the best single swap until none helps.

Cuts rule out most swaps without scoring them.
"""

import numpy as np

from optimizer.search.bounds.cuts import Cuts
from optimizer.search.objective import SCREENING_CUTS, beats, completions
from optimizer.search.task import Scored, Task
from problems.model.arrays import Floats, Indices

_FIRST_BATCH = 16


def screening_cuts(task: Task, choice: Indices) -> Cuts:
    if task.objective.bounded:
        return task.cuts(choice, SCREENING_CUTS)
    return Cuts.none(task.objective.stations)


def swap_cuts(task: Task, choice: Indices) -> Cuts:
    """Make the cuts that rule out swaps and additions, or none if the policy scores them all."""
    if task.policy.screen_swaps:
        return screening_cuts(task, choice)
    return Cuts.none(task.objective.stations)


def _ceilings(task: Task, rest: Indices, candidates: Indices, cuts: Cuts) -> Floats:
    """Return an upper bound on the information of `rest` plus each candidate."""
    totals = cuts.totals(task.layout(rest))[:, None] + cuts.worths[:, candidates]
    return totals.min(axis=0, initial=np.inf)


def best_addition(
    task: Task, rest: Indices, candidates: Indices, cuts: Cuts, cutoff: float
) -> tuple[float, int] | None:
    """Find the candidate that best completes `rest`, scoring in order of the cuts' bounds.

    Return its score and its number, or None if no candidate scores below `cutoff`.
    """
    ceilings = _ceilings(task, rest, candidates, cuts)
    best = None
    batch = _FIRST_BATCH if task.policy.screen_swaps else task.policy.batch
    sharpening = task.policy.recut_often and len(cuts.bases)
    while len(hopeful := np.flatnonzero(ceilings > task.to_beat(cutoff))):
        hopeful = hopeful[np.argsort(-ceilings[hopeful], kind="stable")]
        tried, others = candidates[hopeful[:batch]], hopeful[batch:]
        choices = completions(rest, tried)
        scores = task.scores(choices, cutoff)
        if scores.min() < cutoff:
            best = cutoff, _ = float(scores.min()), int(tried[scores.argmin()])
        others = others[ceilings[others] > task.to_beat(cutoff)]
        candidates, ceilings = candidates[others], ceilings[others]
        if sharpening and len(others) > 2 * _FIRST_BATCH:
            ceilings = np.minimum(
                ceilings, _ceilings_near(task, choices[scores.argmin()], candidates)
            )
            # Go on with this only while it saves more scores than it costs.
            sharpening = (ceilings <= task.to_beat(cutoff)).sum() > len(others) / 8
        else:
            batch = min(4 * batch, task.policy.batch)
    return best


def _ceilings_near(task: Task, choice: Indices, candidates: Indices) -> Floats:
    """Bound the information with each candidate in place of the choice's last station."""
    part, numbers = task.restrict(np.append(choice, candidates))
    choice, candidates = np.searchsorted(numbers, choice), np.searchsorted(numbers, candidates)
    return part.objective.scale.information(part.objective.floors(part.fixed, choice, candidates))


def best_swap(task: Task, current: Scored) -> Scored | None:
    """Return the best choice that is one allowed swap away, or None if no swap improves.

    Under `first_improvement`, the first station whose best swap gains enough will do.
    """
    choice = current.indices
    layout, entering = task.layout(choice), task.unused(choice)
    allowed = task.limits.swaps(layout, choice, entering)
    if not allowed.any():
        return None
    cuts = swap_cuts(task, choice)
    ceilings = np.where(allowed, np.inf, -np.inf)
    for total, cut in zip(cuts.totals(layout), cuts.worths, strict=True):
        # The excess covers the rounding of the subtraction.
        left = total + 1e-14 * abs(total) - cut[choice]
        np.minimum(ceilings, left[:, None] + cut[entering], out=ceilings)
    best, cutoff = None, current.score
    promise = ceilings.max(axis=1)
    for slot in np.argsort(-promise, kind="stable"):
        if promise[slot] <= task.to_beat(cutoff):
            break
        rest = np.delete(choice, slot)
        survivors = entering[ceilings[slot] > task.to_beat(cutoff)]
        if found := best_addition(task, rest, survivors, cuts, cutoff):
            cutoff, best = found[0], np.append(rest, found[1])
            if task.policy.first_improvement and not gains_little(task, current.score, cutoff):
                break
    if best is None:
        return None
    swapped = task.scored(best)
    return swapped if beats(swapped.score, current.score) else None


def gains_little(task: Task, before: float, after: float) -> bool:
    """Tell whether a swap gained too little to pay for seeking another."""
    return after > (1 - task.policy.min_relative_gain) * before


def exchange(task: Task, start: Scored) -> Scored:
    """Swap stations until no single swap improves the choice, or the last one gained little."""
    while better := best_swap(task, start):
        if gains_little(task, start.score, better.score):
            return better
        start = better
    return start
