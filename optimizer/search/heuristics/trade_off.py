"""The trade-off between purposes: a Pareto front from DEAP's NSGA-II (Deb et al. 2002)."""

from collections.abc import Iterable, Sequence

import numpy as np
from deap import base, tools
from numpy.random import Generator

from optimizer.search.heuristics.operators import crossover, mutate
from optimizer.search.heuristics.purchases import in_order
from optimizer.search.task import Task
from problems.model.arrays import Indices

_MEMBERS = 24
_GENERATIONS = 8
_MUTATED = 0.3  # of the children


class _Fitness(base.Fitness):
    weights = (-1.0, -1.0, -1.0)  # as many as there are purposes; DEAP drops those not used


class _Layout(list[int]):
    """A choice with its score for each purpose, whose tasks differ in their objectives alone."""

    def __init__(self, tasks: Sequence[Task], choice: Indices) -> None:
        super().__init__(np.sort(choice).tolist())
        scores = [task.scored(choice).score for task in tasks]
        self.fitness = _Fitness((*scores, *[0.0] * (len(_Fitness.weights) - len(scores))))

    @property
    def indices(self) -> Indices:
        return np.array(self, np.intp)


def evolve(tasks: Sequence[Task], founders: Iterable[Indices], rng: Generator) -> list[Indices]:
    """Run NSGA-II from the founders, and return the non-dominated choices."""
    seen = {tuple(np.sort(choice).tolist()): choice for choice in founders}
    population = [_Layout(tasks, choice) for choice in seen.values()]
    for _ in range(_GENERATIONS):
        parents = list(population)
        for _ in range(_MEMBERS):
            mother, father = (parents[at].indices for at in rng.integers(len(parents), size=2))
            child = _child(tasks[0], mother, father, rng)
            if (key := tuple(np.sort(child).tolist())) not in seen:
                seen[key] = child
                population.append(_Layout(tasks, child))
        population = tools.selNSGA2(population, _MEMBERS)
    return _undominated(population)


def spread_front(tasks: Sequence[Task], choices: Iterable[Indices], count: int) -> list[Indices]:
    """Keep up to `count` undominated choices, the ends and the least crowded ones first."""
    layouts = {(one := _Layout(tasks, choice)).fitness.values: one for choice in choices}
    front = tools.sortNondominated([*layouts.values()], len(layouts), first_front_only=True)[0]
    return [layout.indices for layout in tools.selNSGA2(front, count)]


def _undominated(population: list[_Layout]) -> list[Indices]:
    front = tools.sortNondominated(population, len(population), first_front_only=True)[0]
    return [layout.indices for layout in front]


def _child(task: Task, mother: Indices, father: Indices, rng: Generator) -> Indices:
    if task.budget_limited:
        return in_order(task, rng.permutation(np.union1d(mother, father)))
    child = crossover(task, mother, father, rng)
    return mutate(task, child, 1, rng) if rng.random() < _MUTATED else child
