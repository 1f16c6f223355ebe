"""The Pareto front of score against cost, by DEAP's NSGA-II (Deb et al. 2002).

Cheaper choices stay in the population, since a good one often grows into the best dear one.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from deap import base, tools
from numpy.random import Generator

from optimizer.search.heuristics.exchange import screening_cuts
from optimizer.search.heuristics.purchases import in_order, prices, spend
from optimizer.search.task import Scored, Task
from problems.model.arrays import Indices

_MEMBERS = 24
_CROSSED = 0.3  # of the children after the first; the others are only mutated


class _Fitness(base.Fitness):
    weights = (1.0, -1.0)  # information, which is finite where a score is not, and cost


class _Purchase(list[int]):
    def __init__(self, task: Task, scored: Scored) -> None:
        super().__init__(scored.choice)
        self.scored, self.cost = scored, float(task.limits.cost[scored.indices].sum())
        self.fitness = _Fitness((task.objective.scale.information(scored.score), self.cost))


def evolve(
    task: Task, members: Iterable[Scored], sums: Sequence[float], rng: Generator
) -> tuple[tuple[Scored, ...], int]:
    """Breed one child for each sum of money.

    Return the surviving members, best first, and the number of crossovers.
    """
    population = [_Purchase(task, member) for member in dict.fromkeys(members)]
    crossovers = 0
    for money in sums:
        within = [one for one in population if one.cost <= money] or population
        drawn = [within[at] for at in rng.integers(len(within), size=2 + len(within))]
        mother = tools.selBest(drawn, 1)[0]
        suitors = [one for one in population if one and one is not mother]
        father = task.pool[:0]
        if suitors and (not crossovers or rng.random() < _CROSSED):
            father = suitors[rng.integers(len(suitors))].scored.indices
            crossovers += 1
        child = task.scored(_child(task, mother.scored.indices, father, money, rng))
        if all(child != one.scored for one in population):
            population.append(_Purchase(task, child))
        population = tools.selNSGA2(population, max(_MEMBERS, len(population) - 1))
    return tuple(sorted(one.scored for one in population)), crossovers


def _child(task: Task, mother: Indices, father: Indices, money: float, rng: Generator) -> Indices:
    """Return the mother with one part of the map taken from the father, if any, or bought anew."""
    position_km, cost = task.limits.position_km, task.limits.cost
    centre_km = position_km[rng.choice(mother if len(mother) else task.pool)]
    away_km = np.linalg.norm(position_km - centre_km, axis=1)
    mother = mother[np.argsort(away_km[mother], kind="stable")]
    # Enough must go to pay for a station of the dearest kind.
    freed = rng.uniform(0.5, 2.5) * max(np.median(cost[own]) for own in task.by_kind(task.pool))
    gone, child = np.split(mother, [np.searchsorted(cost[mother].cumsum(), freed) + 1])
    if len(father):
        reach_km = max(away_km[gone].max(initial=0.0), away_km[father].min())
        child = np.append(child, np.setdiff1d(father[away_km[father] <= reach_km], child))
    if cost[child].sum() > money and len(worths := screening_cuts(task, child).worths):
        child = child[np.argsort(-(worths.mean(axis=0) / prices(task))[child], kind="stable")]
    child = in_order(task, child)
    child = child[cost[child].cumsum() <= money]
    kinds = task.by_kind(task.unused(gone[:1]))
    if kinds:  # one kind first, or greedy choice would only restore the mother
        child = spend(replace(task, pool=kinds[rng.integers(len(kinds))]), child, money)
    return spend(task, child, money)
