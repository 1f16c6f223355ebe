"""The genetic search: an island model whose members are improved by exchange.

DEAP ranks, selects, keeps the elite and migrates. Its operators that draw from the global random
state are not used: every draw here comes from the seed, the generation and the island.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from deap import base, tools
from numpy.random import Generator

from optimizer.search.bounds.relaxation import Shares
from optimizer.search.heuristics import front
from optimizer.search.heuristics.exchange import exchange
from optimizer.search.heuristics.operators import crossover, mutate, random_individual
from optimizer.search.heuristics.purchases import polished
from optimizer.search.objective import beats
from optimizer.search.task import Scored, Task
from problems.model.arrays import Floats, Indices

_MEMBERS = 6
_FOUNDERS = 3
_TOURNAMENT = 2
_MIGRATE_EVERY = 8
_CONVERGED_AFTER = 15  # generations in which an island's best did not improve

FoundBy = Literal["greedy", "exchange", "genetic", "proof"]


class Island(NamedTuple):
    members: tuple[Scored, ...] = ()  # best first
    stale: int = 0  # generations since the best improved
    crossovers: int = 0  # in the latest generation
    found_by: FoundBy = "exchange"  # the best member: as a founder, or as a child


class Guide(NamedTuple):
    """The sites that the convex relaxation favours, which steer the genetic search."""

    shares: Shares = Shares()
    favourites: tuple[int, ...] = ()  # the worthiest stations


class _Fitness(base.Fitness):
    weights = (-1.0,)


class _Individual(list[int]):
    def __init__(self, scored: Scored) -> None:
        super().__init__(scored.choice)
        self.fitness = _Fitness((scored.score,))


def _elite(individuals: Sequence[_Individual]) -> tuple[Scored, ...]:
    """Return the best distinct individuals as plain data, best first."""
    hall = tools.HallOfFame(_MEMBERS)
    hall.update(individuals)
    return tuple(sorted(Scored(each.fitness.values[0], tuple(each)) for each in hall))


def _tournament(population: list[_Individual], rng: Generator) -> _Individual:
    drawn = rng.integers(len(population), size=_TOURNAMENT)
    return tools.selBest([population[at] for at in drawn], 1)[0]


def _shortlist(task: Task, known: list[Scored], guide: Guide, rng: Generator) -> Indices:
    """Draw a shortlist of the known, favoured and some random sites.

    Children are improved on these alone, which is quick. The random part differs each time.
    """
    strangers = rng.permutation(task.pool)[: max(task.policy.shortlist - len(guide.favourites), 0)]
    listed = np.array([*guide.favourites, *guide.shares.stations], np.intp)
    in_use = (scored.indices for scored in known)
    return np.unique(np.concatenate([task.existing, listed, strangers, *in_use]))


def _founder(task: Task, weights: Floats, fallback: Indices, rng: Generator) -> Scored:
    return task.scored(random_individual(task, weights, fallback, rng))


def _founded(
    task: Task, members: list[Scored], weights: Floats, best: Scored, rng: Generator
) -> list[Scored]:
    """Fill up a small population. One founder stays as it was drawn, so that parents differ."""
    members = list({one.choice: one for one in members}.values())
    if len(members) >= _FOUNDERS:
        return members
    drawn = [_founder(task, weights, best.indices, rng) for _ in range(len(members), _FOUNDERS)]
    if task.policy.polish_founders:
        drawn[1:] = [exchange(task, one) for one in drawn[1:]]
    else:
        drawn.append(best)
    return list({one.choice: one for one in [*drawn, *members]}.values())


def _child(task: Task, population: list[_Individual], rng: Generator) -> Scored:
    """Select two parents by tournament, cross them, mutate the child and improve it by exchange."""
    mother = _tournament(population, rng)
    father = _tournament([other for other in population if other != mother], rng)
    child = crossover(task, np.array(mother), np.array(father), rng)
    mutant = mutate(task, child, int(rng.integers(1, 4)), rng)
    # Exchange would first of all undo the mutation, so for a while it may not.
    detour = task.fix(child[:0], np.setdiff1d(child, mutant, assume_unique=True))
    return exchange(task, exchange(detour, task.scored(mutant)))


def _on_shortlist(
    task: Task, known: list[Scored], guide: Guide, rng: Generator
) -> tuple[Task, Indices, list[Scored], Floats]:
    """Restrict the task to a shortlist.

    Return the restricted task, its stations' old numbers, and the known choices and the
    relaxation's weights in the new numbering.
    """
    part, numbers = task.restrict(_shortlist(task, known, guide, rng))
    places = np.searchsorted(numbers, np.arange(len(task.limits.is_new)))
    weights = guide.shares.spread(len(places))[numbers]
    return part, numbers, [one.renumbered(places) for one in known], weights


def restart(task: Task, guide: Guide, best: Scored, seed: list[int]) -> Scored:
    """Improve a few random choices by exchange, with no crossover, and return the best of them."""
    rng = np.random.default_rng(seed)
    part, numbers, [start], weights = _on_shortlist(task, [best], guide, rng)
    drawn = (_founder(part, weights, start.indices, rng) for _ in range(task.policy.children))
    return exchange(task, min(exchange(part, one) for one in drawn).renumbered(numbers))


def breed(task: Task, island: Island, guide: Guide, best: Scored, seed: list[int]) -> Island:
    """Return the island one generation later. `best` is the best choice of the whole search."""
    rng = np.random.default_rng(seed)
    members = island.members if island.stale < _CONVERGED_AFTER else ()
    part, numbers, [start, *parents], weights = _on_shortlist(task, [best, *members], guide, rng)
    if task.budget_limited:
        parents = parents or [start]
        sums = part.money * np.array([rng.uniform(0.5, 1), 1, 1] * task.policy.children)
        elite, crossovers = front.evolve(part, parents, sums.tolist(), rng)
    else:
        parents = _founded(part, parents, weights, start, rng)
        population = [*map(_Individual, parents)]
        crossovers = task.policy.children if len(parents) > 1 else 0
        for _ in range(crossovers):
            population.append(_Individual(_child(part, population, rng)))
        elite = _elite(population)
    found_by: FoundBy = "genetic" if beats(elite[0].score, min(parents).score) else "exchange"
    first, *others = (member.renumbered(numbers) for member in elite)
    if members and not beats(first.score, members[0].score):
        return Island((first, *others), island.stale + 1, crossovers, island.found_by)
    if task.policy.polish_every_elite or beats(first.score, best.score):
        first = polished(task, first) if task.budget_limited else exchange(task, first)
    return Island((first, *others), 0, crossovers, found_by)


def migrate(islands: Sequence[Island], generation: int) -> tuple[Island, ...]:
    """Migrate periodically along a chain: each island's best replaces the next one's worst.

    The first island receives no migrant.
    """
    if generation % _MIGRATE_EVERY or len(islands) < 2:
        return tuple(islands)
    populations = [[_Individual(member) for member in island.members] for island in islands]
    tools.migRing(populations, 1, tools.selBest, tools.selWorst)
    # With the ring cut, no layout can circle for ever and smother every fresh start.
    return islands[0], *(
        island._replace(members=_elite(population))
        for island, population in zip(islands[1:], populations[1:], strict=True)
    )
