"""The search's methods side by side on one task, and what crossover adds to restarts."""

import time
from dataclasses import dataclass, replace

import numpy as np

from optimizer.goal import Goal
from optimizer.search import formulation, scoring
from optimizer.search.bounds.cuts import Cuts
from optimizer.search.bounds.relaxation import relaxed
from optimizer.search.heuristics import genetic
from optimizer.search.heuristics.exchange import exchange
from optimizer.search.heuristics.greedy import greedy
from optimizer.search.objective import Objective
from optimizer.search.offers import with_offers
from optimizer.search.short import proven_search
from optimizer.search.task import Scored, Task
from problems import Problem
from problems.model.arrays import Floats, Indices

Curve = list[tuple[float, float]]  # seconds, and the best score by then


class _Metered(Objective):
    """An objective that counts the layouts which it scores, as the measure of a method's effort."""

    def __init__(self, inner: Objective, scored: list[int]) -> None:
        self._inner, self._scored = inner, scored

    @property
    def parts(self) -> tuple[Objective, ...]:
        return (self._inner,)

    def scores(self, shared: Indices, layouts: Indices, cutoff: float = np.inf) -> Floats:
        self._scored.append(len(layouts))
        return self._inner.scores(shared, layouts, cutoff)

    def cuts(self, fixed: Indices, stations: Indices, weights: Floats, count: int) -> Cuts:
        return self._inner.cuts(fixed, stations, weights, count)

    def take(self, stations: Indices) -> Objective:
        return _Metered(self._inner.take(stations), self._scored)

    def condition_on(self, shared: Indices) -> Objective | None:
        given = self._inner.condition_on(shared)
        return given and _Metered(given, self._scored)


@dataclass(frozen=True)
class Contest:
    title: str
    greedy: float
    exchanged: float
    lower_bound: float
    proven: bool  # whether the bound is the optimum
    evolved: Floats  # (seeds,)
    restarted: Floats  # by exchange from random choices, until they have scored as many layouts
    layouts_scored: float  # by the genetic search, as the mean over the seeds
    curves: dict[str, Curve]  # these depend on the machine

    @property
    def crossover_gain(self) -> float:
        return float(1 - self.evolved.mean() / self.restarted.mean())


def contest(
    title: str, problem: Problem, goal: Goal, generations: int, seeds: int, prove: bool
) -> Contest:
    """Run each method on one thread. The genetic search has one island, and no hints."""
    problem = with_offers(problem, goal)
    objective = scoring.objective(problem, formulation.numbered(problem, goal), goal)
    task = replace(formulation.outline(problem, goal), objective=objective)
    start = task.scored(formulation.any_choice(problem, goal, task))
    began = time.perf_counter()
    choice = greedy(task, relaxed(task, rounds=0).worth)
    built = start if choice is None else task.scored(choice)
    curves = {"Greedy, then exchange": [(time.perf_counter() - began, built.score)]}
    exchanged = exchange(task, built)
    curves["Greedy, then exchange"].append((time.perf_counter() - began, exchanged.score))
    evolved, efforts = zip(
        *(_evolved(task, start, generations, seed) for seed in range(seeds)), strict=True
    )
    restarted = [_restarted(task, start, effort, seed) for seed, effort in enumerate(efforts)]
    curves |= {"Genetic": evolved[0], "Restarts": restarted[0]}
    began = time.perf_counter()
    bound = proven_search(task, start, 0).best.score if prove else relaxed(task).lower_bound(task)
    curves["Proven optimum" if prove else "Lower bound"] = [(time.perf_counter() - began, bound)]
    finals = (np.array([curve[-1][1] for curve in runs]) for runs in (evolved, restarted))
    return Contest(
        title,
        built.score,
        exchanged.score,
        bound,
        prove,
        next(finals),
        next(finals),
        float(np.mean(efforts)),
        curves,
    )


def _evolved(task: Task, start: Scored, generations: int, seed: int) -> tuple[Curve, int]:
    """Breed one island. Return its progress, and the number of layouts that it scored."""
    scored: list[int] = []
    task = replace(task, objective=_Metered(task.objective, scored))
    began = time.perf_counter()
    island = genetic.Island()
    curve = []
    for number in range(generations):
        island = genetic.breed(task, island, genetic.Guide(), start, [seed, number])
        start = min(start, island.members[0])
        curve.append((time.perf_counter() - began, start.score))
    return curve, sum(scored)


def _restarted(task: Task, start: Scored, effort: int, seed: int) -> Curve:
    """Restart from random choices until at least `effort` layouts have been scored."""
    scored: list[int] = []
    task = replace(task, objective=_Metered(task.objective, scored))
    began = time.perf_counter()
    best = start
    curve: Curve = []
    while sum(scored) < effort:
        best = min(best, genetic.restart(task, genetic.Guide(), start, [seed, len(curve)]))
        curve.append((time.perf_counter() - began, best.score))
    return curve
