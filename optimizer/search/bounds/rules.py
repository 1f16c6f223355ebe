"""The limits as linear inequalities, `row @ weights <= limit`, which are called rules.

Separation and travel imply too many rules to list, so only those that some weights break are made.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimizer.search.limits import NOBODY, Mask
from optimizer.search.task import Task
from problems.model.arrays import Floats, Indices

_SLACK = 1e-4
_ONE_BY_ONE = 40


class Rule(NamedTuple):
    row: Floats  # over all stations; only the pool's entries count
    limit: float


def budget_rules(task: Task) -> list[Rule]:
    cost, budget = task.limits.cost, task.limits.budget
    dearest = cost[task.pool].max(initial=0.0)
    if not np.isfinite(budget) or dearest == 0:
        return []
    return [Rule(cost / dearest, (budget - cost[task.fixed].sum()) / dearest)]


def broken_rules(task: Task, weights: Floats, seeds: int = 200) -> list[Rule]:
    """Find rules that these weights, over all stations, violate.

    The search looks around at most `seeds` of the stations in use.
    """
    used = task.pool[weights[task.pool] > _SLACK]
    used = used[np.argsort(-weights[used], kind="stable")]
    some = used[:: len(used) // seeds + 1]
    sets = {
        members.tobytes(): Rule(members.astype(float), limit)
        for members, limit in (*_crowds(task, some, weights), *_catchments(task, some))
    }
    return [rule for rule in sets.values() if rule.row[used] @ weights[used] > rule.limit + _SLACK]


def _crowds(task: Task, used: Indices, weights: Floats) -> Iterator[tuple[Mask, int]]:
    """Yield clique inequalities: of stations that all clash, at most one may be chosen."""
    limits = task.limits
    for seed in used[limits.clashes(used, used).any(axis=1)]:
        members = np.zeros(len(weights), bool)
        near = task.pool[limits.clashes(np.array([seed]), task.pool)[0]]
        squares = np.square(limits.position_km[near] - limits.position_km[seed]).sum(axis=1)
        near = near[np.lexsort((squares, -weights[near]))]
        members[seed] = True
        for _ in range(_ONE_BY_ONE):
            members[near[:1]] = True
            near = near[limits.clashes(near[:1], near).any(axis=0)]
            if not len(near):
                break
        else:
            # Sites within half the separation of one point all clash with each other.
            offsets_km = limits.position_km[near] - limits.position_km[near].mean(axis=0)
            close = np.linalg.norm(offsets_km, axis=1) < 0.4999 * limits.new_separation_km
            members[near[close & limits.separated[near]]] = True
        yield members, 1


def _catchments(task: Task, used: Indices) -> Iterator[tuple[Mask, int]]:
    """Yield sets of movable stations with the sites that only they can reach, and a limit.

    A layout may hold no more of a set than the set has movable stations. This is Hall's condition
    for a matching of stations to sites.
    """
    travel, is_new = task.limits.travel, task.limits.is_new
    if travel is None:
        return
    reach = travel.reach & travel.absent(task.fixed)[:, None]
    sites = used[is_new[used]]
    for site in sites:
        movers = reach[:, site]
        while True:
            members = np.where(
                is_new, ~reach[~movers].any(axis=0), movers[travel.mover] & (travel.mover != NOBODY)
            )
            yield members, int(movers.sum() - members[task.fixed].sum())
            overlapping = sites[reach[movers][:, sites].any(axis=0) & ~members[sites]]
            if not len(overlapping):
                break
            movers = movers | reach[:, overlapping[reach[~movers][:, overlapping].sum(0).argmin()]]
