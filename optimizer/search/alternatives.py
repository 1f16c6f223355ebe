"""Second choices: the best layouts that do without some part of the recommended one."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from optimizer.search.bounds.relaxation import relaxed
from optimizer.search.heuristics.exchange import exchange
from optimizer.search.heuristics.greedy import greedy
from optimizer.search.heuristics.purchases import MOST_EXCHANGED, spend
from optimizer.search.limits import Mask
from optimizer.search.task import OutOfTime, Scored, Task
from problems.model.arrays import Indices

_KEPT = 4
_TRIED = 6
_SAMPLE = 150  # sites, when a look at all of them is dear


def _near(task: Task, some: Indices, others: Indices, apart_km: float) -> Mask:
    position_km = task.limits.position_km
    return np.linalg.norm(position_km[some, None] - position_km[others], axis=2) <= apart_km


def _sites(task: Task, choice: Indices) -> Indices:
    return choice[task.limits.is_new[choice]]


def really_differ(task: Task, first: Scored, second: Scored, apart_km: float) -> bool:
    """Tell whether a quarter of either choice's new sites lie far from all of the other's.

    Choices without new sites differ in any station.
    """
    near = _near(task, _sites(task, first.indices), _sites(task, second.indices), apart_km)
    if not near.size:
        return first.choice != second.choice
    return bool(max((~near.any(axis=0)).mean(), (~near.any(axis=1)).mean()) >= 0.25)


def _refusals(task: Task, best: Indices, apart_km: float) -> Iterator[tuple[Indices, Indices]]:
    """Yield restrictions such as a landowner might impose: (stations kept, sites refused)."""
    sites, candidates = _sites(task, best), task.sites
    if not len(sites):
        for station in np.setdiff1d(task.existing, best)[:_TRIED]:
            yield station[None], best[:0]
        return
    position_km = task.limits.position_km[sites]
    distances_km = np.linalg.norm(position_km[:, None] - position_km, axis=2)
    quarters = np.sort(np.argsort(distances_km, axis=1)[:, : -(-len(sites) // 4)], axis=1)
    groups = np.unique(quarters, axis=0)
    for group in groups[:: -(-len(groups) // _TRIED)]:
        yield best[:0], candidates[_near(task, candidates, sites[group], apart_km).any(axis=1)]
    for reach_km in (apart_km, 2 * apart_km):
        yield best[:0], candidates[_near(task, candidates, sites, reach_km).any(axis=1)]


def alternatives(task: Task, best: Scored, apart_km: float) -> list[Scored]:
    """Return a few choices, best first, that really differ from `best` and from each other."""
    if not task.policy.brief_advice:
        return _alternatives(task, best, apart_km)
    sample = task.thinned_sites(len(task.sites) // _SAMPLE + 1)
    part, numbers = task.restrict(np.concatenate([task.existing, sample, best.indices]))
    best = Scored(best.score, tuple(np.searchsorted(numbers, best.indices).tolist()))
    return [other.renumbered(numbers) for other in _alternatives(part, best, apart_km)]


def _alternatives(task: Task, best: Scored, apart_km: float) -> list[Scored]:
    found = []
    with suppress(OutOfTime):
        worth = relaxed(task, rounds=0).worth
        refusals = list(_refusals(task, best.indices, apart_km))
        step = task.policy.alternatives_stride
        if task.budget_limited and len(best.choice) > MOST_EXCHANGED:
            refusals, step = refusals[:-2], 3  # the last two would buy everything anew
        for staying, refused in refusals[::step]:
            narrower = task.fix(staying, refused)
            rest = np.intersect1d(best.indices, narrower.pool)
            if len(staying):
                completion = replace(narrower, pool=rest)
                rest = rest[:0]
            else:
                completion = narrower.fix(rest, rest[:0])
            if task.budget_limited:
                found.append(task.scored(spend(narrower, rest)))
                continue
            if narrower.size < 0 or len(completion.pool) < completion.size:
                continue
            if (more := greedy(completion, worth)) is not None:
                choice = np.append(rest, more)
                if not task.policy.sweeps:
                    choice = exchange(narrower, narrower.scored(choice)).indices
                found.append(task.scored(np.append(choice, staying)))
    kept = [best]
    for other in sorted(found):
        if np.isfinite(other.score) and all(really_differ(task, k, other, apart_km) for k in kept):
            kept.append(other)
    return kept[1 : _KEPT + 1]
