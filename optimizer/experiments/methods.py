"""The search's methods side by side on one task, and what crossover adds to restarts."""

import time
from dataclasses import dataclass, replace

import numpy as np

from optimizer.goal import Goal
from optimizer.search import formulation, scoring
from optimizer.search.bounds.relaxation import relaxed
from optimizer.search.heuristics import genetic
from optimizer.search.heuristics.exchange import exchange
from optimizer.search.heuristics.greedy import greedy
from optimizer.search.offers import with_offers
from optimizer.search.short import proven_search
from optimizer.search.task import Scored, Task
from problems import Problem
from problems.model.arrays import Floats

Curve = list[tuple[float, float]]  # seconds, and the best score by then


@dataclass(frozen=True)
class Contest:
    title: str
    greedy: float
    exchanged: float
    lower_bound: float
    proven: bool  # whether the bound is the optimum
    evolved: Floats  # (seeds,)
    restarted: Floats  # with as many descents by exchange, from random choices
    descents: int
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
    evolved = [_evolved(task, start, generations, seed) for seed in range(seeds)]
    # A child has two descents, and an island's two polished founders one each.
    rounds = 2 * generations + 1
    restarted = [_restarted(task, start, rounds, seed) for seed in range(seeds)]
    curves |= {"Genetic": evolved[0], "Restarts": restarted[0]}
    began = time.perf_counter()
    bound = proven_search(task, start, 0).best.score if prove else relaxed(task).lower_bound(task)
    curves["Proven optimum" if prove else "Lower bound"] = [(time.perf_counter() - began, bound)]
    finals = (np.array([curve[-1][1] for curve in runs]) for runs in (evolved, restarted))
    descents = rounds * task.policy.children
    return Contest(
        title,
        built.score,
        exchanged.score,
        bound,
        prove,
        next(finals),
        next(finals),
        descents,
        curves,
    )


def _evolved(task: Task, start: Scored, generations: int, seed: int) -> Curve:
    began = time.perf_counter()
    island = genetic.Island()
    curve = []
    for number in range(generations):
        island = genetic.breed(task, island, genetic.Guide(), start, [seed, number])
        start = min(start, island.members[0])
        curve.append((time.perf_counter() - began, start.score))
    return curve


def _restarted(task: Task, start: Scored, rounds: int, seed: int) -> Curve:
    began = time.perf_counter()
    best = start
    curve = []
    for number in range(rounds):
        best = min(best, genetic.restart(task, genetic.Guide(), start, [seed, number]))
        curve.append((time.perf_counter() - began, best.score))
    return curve
