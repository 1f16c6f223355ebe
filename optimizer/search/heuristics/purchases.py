"""Greedy spending of a budget: always buy the station with the greatest gain per unit cost.

Gains are measured in information, which is still defined where a score is infinite.
"""

from dataclasses import replace

import numpy as np

from optimizer.search.bounds.cuts import TOLERANCE
from optimizer.search.heuristics.exchange import exchange, screening_cuts
from optimizer.search.task import Scored, Task
from problems.model.arrays import Floats, Indices
from problems.model.places import SAME_PLACE_KM

MOST_EXCHANGED = 24  # stations; with more, one swap gains too little for its work
_LEAST_GAIN = 4 * TOLERANCE  # of the information
_MOST_ON_TRUST = 4
_TRIED = 8  # of each kind at a time


def prices(task: Task) -> Floats:
    """Return the costs, raised to a tiny positive floor so that they can be divisors."""
    return np.maximum(task.limits.cost, 1e-9 * task.limits.cost.max() + 1e-300)


def in_order(task: Task, wanted: Indices) -> Indices:
    """Buy the wanted stations in order, skipping any that clash or that the money cannot cover."""
    limits, money, bought = task.limits, task.money, []
    while len(wanted := wanted[limits.cost[wanted] <= money]):
        bought.append(wanted[0])
        money -= limits.cost[wanted[0]]
        wanted = wanted[1:][~limits.clashes(wanted[:1], wanted[1:])[0]]
    return np.array(bought, np.intp)


def spend(task: Task, choice: Indices, money: float = np.inf) -> Indices:
    """Extend a choice by lazy greedy purchases (Minoux 1978), for at most `money` in all.

    The result is the choice followed by its additions, in the order of purchase. Cuts give every
    site an upper bound on its gain, and only the best few sites are scored.

    Some stations gain nothing until others join them: under `--survive` the first, and for an alert
    all before the k-th. So a few are bought on trust, and given back if no gain follows.
    """
    limits = task.limits
    price = prices(task)
    rest = task.fix(choice, choice[:0])
    left = min(money, task.money) - limits.cost[choice].sum()
    pool = rest.pool
    nothing = choice[:0]
    bought = [*choice]
    on_trust = next_cuts = 0
    while len(pool := pool[limits.cost[pool] <= left]):
        if known := rest.objective.condition_on(rest.fixed):
            rest = replace(rest, objective=known, fixed=nothing)
        now = task.objective.scale.information(rest.scored(nothing).score)
        step = len(bought) - len(choice)
        if step >= next_cuts or on_trust:
            cuts = screening_cuts(rest, nothing)
            next_cuts = step + 1 + step // 3
            ceilings = (cuts.totals(rest.fixed)[:, None] + cuts.worths).min(axis=0, initial=np.inf)
            promise = (ceilings - now) / price
        # Later purchases matter less, and get fewer tries.
        rounds = max(task.policy.purchase_rounds // (1 + len(bought) // 2), 1)
        hopes = promise.copy()
        best = _best_buy(rest, pool, promise, now, rounds if task.objective.bounded else len(pool))
        if promise[best] * price[best] > _LEAST_GAIN * abs(now):
            on_trust = 0
        elif now and on_trust >= _MOST_ON_TRUST:
            break
        else:
            best = _most_hopeful(task, pool, hopes, np.array(bought, np.intp))
            on_trust += 1
        bought.append(best)
        left -= limits.cost[best]
        rest = replace(rest, fixed=np.append(rest.fixed, best))
        pool = pool[(pool != best) & ~limits.clashes(np.array([best]), pool)[0]]
    # A budget that gains nothing at all still gets a layout, to show that it resolves nothing.
    unresolved = on_trust and not now
    return np.array(bought if unresolved else bought[: len(bought) - on_trust], np.intp)


def _most_hopeful(task: Task, pool: Indices, hopes: Floats, bought: Indices) -> int:
    """Choose a site by its cuts alone, if possible at a place that has no station yet."""
    position_km = task.limits.position_km
    offsets_km = position_km[pool, None] - position_km[task.layout(bought)]
    apart = pool[(np.linalg.norm(offsets_km, axis=2) > SAME_PLACE_KM).all(axis=1)]
    choices = apart if len(apart) else pool
    return int(choices[hopes[choices].argmax()])


def without_idle(task: Task, scored: Scored) -> Scored:
    """Give back, dearest first, each purchase without which the score is as good."""
    if not np.isfinite(scored.score):
        return scored
    as_good = scored.score * (1 + _LEAST_GAIN / 2)
    choice = scored.indices
    # Only those that promise little for the layout as it stands need a score.
    worths = screening_cuts(task, choice).worths[:1, choice].sum(axis=0)
    suspects = choice[np.argsort(worths, kind="stable")[:MOST_EXCHANGED]]
    for station in suspects[np.argsort(-task.limits.cost[suspects], kind="stable")]:
        fewer = task.scored(scored.indices[scored.indices != station])
        if fewer.score <= as_good:
            scored = fewer
    return scored


def _best_buy(task: Task, pool: Indices, promise: Floats, now: float, rounds: int) -> int:
    """Return the site with the greatest gain per unit cost among those scored within `rounds`.

    `promise` holds upper bounds on that ratio. Each scored site's entry is set to its true value.
    """
    tried = pool[:0]
    waiting = pool[np.argsort(-promise[pool], kind="stable")]
    for _ in range(rounds):
        waiting = waiting[promise[waiting] > promise[tried].max(initial=-np.inf)]
        if not len(waiting):
            break
        some = np.concatenate([own[:_TRIED] for own in task.by_kind(waiting)])
        gains = task.objective.scale.information(task.scores(some[:, None])) - now
        promise[some] = gains / prices(task)[some]
        tried = np.append(tried, some)
        waiting = waiting[~np.isin(waiting, some)]
    return int(tried[promise[tried].argmax()])


def best_spending(task: Task) -> Indices:
    """Spend greedily on all kinds together and on each alone, and return the best choice.

    The kinds are tried alone because cheap instruments can crowd out better ones.
    """
    pools = task.by_kind(task.pool)
    pools += [task.pool] * (len(pools) > 1)
    return min(task.scored(spend(replace(task, pool=pool), pool[:0])) for pool in pools).indices


def polished(task: Task, start: Scored) -> Scored:
    """Improve by swaps, then spend the money that is left."""
    if len(start.choice) > MOST_EXCHANGED:
        return start
    return task.scored(spend(task, exchange(task, start).indices))
