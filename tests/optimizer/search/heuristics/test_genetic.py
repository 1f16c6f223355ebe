import random

import numpy as np
import pytest

from optimizer.search.driver import Search
from optimizer.search.heuristics import genetic
from optimizer.search.heuristics.genetic import Guide, Island, breed, migrate
from optimizer.search.stage import Strategy
from optimizer.search.task import Scored
from tests.optimizer.search.small import states


def last_state(parkfield_task, generations, **strategy):
    task, start = parkfield_task
    search = Search(task, Strategy(**strategy))
    return list(states(search, search.start(start), generations))[-1]


def test_generations_improve_on_greedy_and_on_the_opening(parkfield_task):
    greedy = last_state(parkfield_task, 0, method="greedy")
    opening = last_state(parkfield_task, 0, method="genetic")
    evolved = last_state(parkfield_task, 12, method="genetic", seed=1)
    assert evolved.best.score < opening.best.score <= greedy.best.score
    assert greedy.stage.lower_bound < evolved.best.score < 1.03 * greedy.stage.lower_bound


def test_a_generation_depends_on_its_seed_alone(parkfield_task):
    task, start = parkfield_task
    outside = random.getstate()
    first, again, other = (breed(task, Island(), Guide(), start, [seed]) for seed in (1, 1, 2))
    assert first == again != other
    assert random.getstate() == outside


def test_an_island_keeps_its_best_until_it_has_converged_and_starts_afresh(parkfield_task):
    task, start = parkfield_task
    unbeatable = Scored(1e-3, start.choice)
    aging = Island((unbeatable,), stale=genetic._CONVERGED_AFTER - 1)
    converged = breed(task, aging, Guide(), start, [0])
    assert converged.members[0] == unbeatable
    fresh = breed(task, converged, Guide(), start, [1])
    assert unbeatable not in fresh.members
    assert fresh.stale == 0


def test_the_best_migrate_along_the_islands_but_not_round():
    islands = [Island((Scored(1 + n, (n,)), Scored(9, (10 + n,)))) for n in range(3)]
    assert migrate(islands, 1) == tuple(islands)
    moved = migrate(islands, genetic._MIGRATE_EVERY)
    choices = [[member.choice[0] for member in island.members] for island in moved]
    assert choices == [[0, 10], [0, 1], [1, 2]]


def test_the_first_generation_crosses_and_is_counted(parkfield_task):
    state = last_state(parkfield_task, 1, method="genetic", islands=2)
    assert state.crossovers == 2 * parkfield_task[0].policy.children


def one_child(task, parents, seed, monkeypatch):
    """The child of two parents, without the exchange that would hide the operators' work."""
    monkeypatch.setattr(genetic, "exchange", lambda _, start: start)
    population = [genetic._Individual(task.scored(parent)) for parent in parents]
    return set(genetic._child(task, population, np.random.default_rng(seed)).choice)


@pytest.mark.parametrize("seed", range(6))
def test_a_child_has_stations_of_both_parents_and_of_neither(parkfield_task, seed, monkeypatch):
    task = parkfield_task[0]
    mother, father = task.pool[::20][:16], task.pool[10::20][:16]
    child = one_child(task, (mother, father), seed, monkeypatch)
    assert min(len(child & set(mother)), len(child & set(father))) >= 5
    assert 1 <= len(child - set(mother) - set(father)) <= 3


def test_the_state_says_which_part_found_the_best(parkfield_task):
    assert last_state(parkfield_task, 0, method="greedy").found_by in ("greedy", "exchange")
    assert last_state(parkfield_task, 12, method="genetic", seed=1).found_by == "genetic"
