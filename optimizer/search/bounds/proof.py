"""Branch and bound. The open nodes hold every choice that might still beat the best one."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.search.bounds.enumeration import Enumeration, count_choices
from optimizer.search.bounds.relaxation import Relaxation, Shares, relax, uninformed
from optimizer.search.heuristics.exchange import exchange
from optimizer.search.objective import beats
from optimizer.search.task import Scored, Task
from problems.model.arrays import Indices

_BEST_FIRST_NODES = 1000
_EXHAUSTIVE = 5_000_000  # choices that can be tried one by one when there are no cuts


class Node(NamedTuple):
    lower_bound: float
    chosen: tuple[int, ...]
    pool: bytes  # one bit for each station that is still undecided
    start: Shares  # the parent's relaxed solution


class Dive(NamedTuple):
    # Keep this order: in a checkpoint, a list that starts with null reads as an infinite score.
    left: tuple[Node, ...]  # the nodes that stay open
    found: Scored | None  # the best choice below the cutoff


def _node(task: Task, lower_bound: float, chosen: Indices, pool: Indices, start: Shares) -> Node:
    bits = np.packbits(np.bincount(pool, minlength=len(task.limits.is_new)))
    return Node(lower_bound, tuple(chosen.tolist()), bits.tobytes(), start)


def few_choices(task: Task) -> bool:
    return count_choices(task) <= _EXHAUSTIVE


def provable(task: Task) -> bool:
    return task.objective.bounded or few_choices(task)


def root(task: Task, lower_bound: float, start: Shares) -> Node:
    return _node(task, lower_bound, task.pool[:0], task.pool, start)


def in_turn(nodes: list[Node], cutoff: float) -> tuple[Node, ...]:
    """Return the nodes that remain open, in the order in which to examine them.

    The lowest bound goes first, which raises the overall bound. When there are many nodes, the
    smallest pool goes first instead, which closes nodes and so keeps memory from growing.
    """
    nodes = sorted(node for node in nodes if beats(node.lower_bound, cutoff))
    if len(nodes) > _BEST_FIRST_NODES:
        nodes.sort(key=lambda node: int.from_bytes(node.pool).bit_count())
    return tuple(nodes)


def dive(task: Task, node: Node, cutoff: float, count: int) -> Dive:
    """Examine `count` nodes under this one, depth first."""
    best, stack = None, [node]
    while stack and count:
        found, children = _examine(task, stack.pop(), cutoff)
        if found is not None:
            best = exchange(task, found)
            cutoff = min(cutoff, best.score)
        stack, count = stack + children, count - 1
    return Dive(tuple(stack), best)


def _examine(task: Task, node: Node, cutoff: float) -> tuple[Scored | None, list[Node]]:
    chosen = np.array(node.chosen, np.intp)
    undecided = np.flatnonzero(np.unpackbits(np.frombuffer(node.pool, np.uint8)))
    rest = replace(task, pool=undecided).fix(chosen, chosen[:0])
    if not task.allows(chosen) or not count_choices(rest):
        return None, []
    part, numbers = rest.restrict(rest.pool)
    if task.objective.bounded and 0 < part.size < len(part.pool) + task.budget_limited:
        start = node.start.spread(len(task.limits.is_new))[numbers]
        relaxation = relax(part, start, task.policy.node_rounds, cutoff)
        if relaxation.information <= task.to_beat(cutoff):
            return None, []
        part, kept = part.restrict(_hopeful(part, relaxation, cutoff))
        numbers, relaxation = numbers[kept], relaxation.take(kept)
    else:
        relaxation = uninformed(part)
    attempt = Enumeration(part, relaxation, cutoff)
    settled = attempt.settle()
    found = attempt.best and task.scored(np.append(chosen, numbers[attempt.best.indices]))
    if settled:
        return found, []
    pivot = _pivot(part, relaxation)
    lower_bound = max(node.lower_bound, relaxation.lower_bound(part))
    pool = numbers[part.pool[part.pool != pivot]]
    shares = Shares.of(relaxation.weights, numbers)
    sides = chosen, np.append(chosen, numbers[pivot])
    return found, [_node(task, lower_bound, side, pool, shares) for side in sides]


def _hopeful(task: Task, relaxation: Relaxation, cutoff: float) -> Indices:
    """Return the stations that could be in a choice that beats the cutoff (reduced-cost fixing).

    Each is tested in place of the least worthy station of the worthiest choice.
    """
    worth, is_new = relaxation.worth, task.limits.is_new
    if task.budget_limited:
        return task.pool[relaxation.information + worth[task.pool] > task.to_beat(cutoff)]
    top = task.top(worth)
    displaced = np.full(len(worth), worth[top].min())
    if is_new[top].sum() == task.max_new:
        displaced[is_new] = worth[top[is_new[top]]].min(initial=np.inf)
    ceilings = relaxation.information + (worth - displaced)[task.pool]
    return task.pool[ceilings > task.to_beat(cutoff)]


def _pivot(task: Task, relaxation: Relaxation) -> int:
    """Choose the station to branch on: one with a large worth and a fractional weight."""
    weights = relaxation.weights[task.pool]
    doubt = (
        weights
        * (1.05 - weights)
        * relaxation.cuts.worths[:, task.pool].max(axis=0, initial=1e-300)
    )
    return int(task.pool[doubt.argmax()])
