"""Exchange, a local search that swaps one station at a time until no swap helps.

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


def _swap_ceilings(task: Task, choice: Indices, entering: Indices, cuts: Cuts) -> Floats:
    """Bound the information after each swap, (leaving, entering)."""
    ceilings = np.full((len(choice), len(entering)), np.inf)
    for total, cut in zip(cuts.totals(task.layout(choice)), cuts.worths, strict=True):
        # The excess covers the rounding of the subtraction.
        left = total + 1e-14 * abs(total) - cut[choice]
        np.minimum(ceilings, left[:, None] + cut[entering], out=ceilings)
    return ceilings


def improved(task: Task, current: Scored) -> Scored | None:
    """Take one step of exchange, or return None if no allowed swap improves the choice.

    A step is the best single swap (Fedorov 1972). If the policy `sweeps`, each station in turn
    gives way to its best replacement (Cook & Nachtsheim 1980), which takes fewer scores.
    """
    best, waiting = current, current.indices
    while len(waiting):
        best, waiting = _swapped(task, best, waiting)
    return best if beats(best.score, current.score) else None


def _swapped(task: Task, current: Scored, leaving: Indices) -> tuple[Scored, Indices]:
    """Try to replace these stations, the most promising first, and make one swap at most.

    Return the choice, and the stations that a sweep has yet to try.
    """
    choice = current.indices
    entering = task.unused(choice)
    waiting = np.isin(choice, leaving)[:, None]
    allowed = task.limits.swaps(task.layout(choice), choice, entering) & waiting
    if not allowed.any():
        return current, leaving[:0]
    cuts = swap_cuts(task, choice)
    ceilings = np.where(allowed, _swap_ceilings(task, choice, entering, cuts), -np.inf)
    promise = ceilings.max(axis=1)
    best, cutoff = None, current.score
    for slot in np.argsort(-promise, kind="stable"):
        if promise[slot] <= task.to_beat(cutoff):
            break
        rest, leaving = np.delete(choice, slot), leaving[leaving != choice[slot]]
        survivors = entering[ceilings[slot] > task.to_beat(cutoff)]
        if found := best_addition(task, rest, survivors, cuts, cutoff):
            cutoff, best = found[0], np.append(rest, found[1])
            if task.policy.sweeps:
                return task.scored(best), leaving
    return current if best is None else task.scored(best), leaving[:0]


def gains_little(task: Task, before: float, after: float) -> bool:
    """Tell whether a step of exchange gained too little to pay for another."""
    return after > (1 - task.policy.min_relative_gain) * before


def exchange(task: Task, start: Scored) -> Scored:
    """Swap stations until no single swap improves the choice, or a step gains little."""
    while better := improved(task, start):
        if gains_little(task, start.score, better.score):
            return better
        start = better
    return start
