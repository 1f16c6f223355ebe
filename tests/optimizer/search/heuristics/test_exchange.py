"""The screened scan against the plain one, and the operators against the limits."""

import numpy as np
import pytest

from optimizer.search.formulation import any_choice
from optimizer.search.heuristics import operators
from optimizer.search.heuristics.exchange import exchange, improved
from optimizer.search.objectives.slip import SlipError
from problems import InputError
from tests.optimizer.search.small import KINDS, small


def cases(count):
    for seed in range(count):
        case = small(seed, KINDS[seed % 5])
        try:
            task = case.search()[0].task
        except InputError:
            continue
        yield case, task, task.scored(any_choice(case.problem, case.goal, task))


def test_screening_finds_the_same_swap_as_scanning_all():
    """A sweep makes several swaps, and must gain whenever any single swap would."""
    swaps = 0
    for case, task, current in cases(150):
        allowed = {frozenset(layout): layout for layout in case.layouts()}
        while current is not None:
            here = frozenset(task.layout(current.indices).tolist())
            scanned = [
                (case.score(layout), here - key)
                for key, layout in allowed.items()
                if len(key - here) == 1
            ]
            expected = min((score for score, _ in scanned), default=np.inf)
            before, current = current, improved(task, current)
            if expected < before.score * (1 - 1e-7):
                if task.policy.sweeps:
                    assert current.score < before.score
                    assert frozenset(task.layout(current.indices).tolist()) in allowed
                else:
                    assert current.score == pytest.approx(expected, rel=1e-7)
                swaps += 1
            else:
                assert current is None
    assert swaps > 150


def test_cuts_rule_out_most_swaps_near_an_optimum(parkfield_task, monkeypatch):
    task, start = parkfield_task
    optimum, scored, scores = exchange(task, start), [], SlipError.scores

    def counting(self, shared, layouts, cutoff):
        scored.append(len(layouts))
        return scores(self, shared, layouts, cutoff)

    monkeypatch.setattr(SlipError, "scores", counting)
    assert improved(task, optimum) is None
    assert sum(scored) < 0.05 * task.size * len(task.pool)


def test_every_child_keeps_the_limits():
    rng, changed = np.random.default_rng(0), 0
    for case, task, start in cases(100):
        allowed = set(case.layouts())
        weights = rng.random(len(task.limits.is_new))
        mother, father = (
            operators.random_individual(task, weights, start.indices, rng) for _ in range(2)
        )
        child = operators.crossover(task, mother, father, rng)
        mutant = operators.mutate(task, child, 2, rng)
        for choice in (mother, father, child, mutant):
            assert tuple(sorted(task.layout(choice))) in allowed
        assert set(mother) & set(father) <= set(child) <= set(mother) | set(father)
        changed += set(mutant) != set(child)
    assert changed > 60
