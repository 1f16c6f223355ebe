"""The task to which every goal reduces: choose stations from a pool to join the fixed ones."""

import time
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optimizer.search.bounds.cuts import Cuts
from optimizer.search.limits import NOBODY, Limits
from optimizer.search.objective import Objective
from optimizer.search.policy import SearchPolicy
from problems.model.arrays import Floats, Indices


class OutOfTime(Exception):
    """The task's deadline passed. The step under way is dropped whole."""


class Scored(NamedTuple):
    """A choice from a task's pool, in ascending order, with its score. The best sorts first."""

    score: float
    choice: tuple[int, ...]

    @property
    def indices(self) -> Indices:
        return np.array(self.choice, np.intp)

    def renumbered(self, numbers: Indices) -> "Scored":
        return Scored(self.score, tuple(numbers[self.indices].tolist()))


@dataclass(frozen=True, eq=False)
class Task:
    objective: Objective
    limits: Limits
    fixed: Indices
    pool: Indices  # ascending
    size: int
    deadline: float = np.inf  # on the wall clock, which workers on other machines share
    budget_limited: bool = (
        False  # whether the budget alone limits a choice; `size` is then the most
    )

    def watch_clock(self) -> None:
        if time.time() > self.deadline:
            raise OutOfTime

    @property
    def policy(self) -> SearchPolicy:
        return self.objective.policy

    def to_beat(self, score: float) -> float:
        """Return what every cut must exceed on a layout that beats this score."""
        return self.objective.scale.to_beat(score)

    @property
    def max_new(self) -> int:
        """The most stations of a choice that may be new."""
        return self.limits.max_new - int(self.limits.is_new[self.fixed].sum())

    @property
    def existing(self) -> Indices:
        return self.pool[~self.limits.is_new[self.pool]]

    @property
    def sites(self) -> Indices:
        return self.pool[self.limits.is_new[self.pool]]

    def by_kind(self, stations: Indices) -> list[Indices]:
        if (kind := self.limits.kind) is None:
            return [stations]
        return [stations[kind[stations] == each] for each in np.unique(kind[stations])]

    def thinned_sites(self, step: int) -> Indices:
        """Return every `step`th site of each kind of instrument.

        The kinds alternate in the pool, so a plain stride could miss one of them.
        """
        some = (own[::step] for own in self.by_kind(self.sites))
        return np.sort(np.concatenate([self.pool[:0], *some]))

    @property
    def needs_no_site(self) -> bool:
        """Whether existing stations alone can make a layout. No limit applies to those."""
        return len(self.existing) >= self.size and not self.limits.is_new[self.fixed].any()

    @property
    def money(self) -> float:
        """The budget that is left once the fixed stations are paid for."""
        return self.limits.budget - float(self.limits.cost[self.fixed].sum())

    def layout(self, choice: Indices) -> Indices:
        return np.concatenate([self.fixed, choice])

    def allows(self, choice: Indices) -> bool:
        return self.limits.allows(self.layout(choice))

    def unused(self, choice: Indices) -> Indices:
        used = np.zeros(len(self.limits.is_new), bool)
        used[choice] = True
        return self.pool[~used[self.pool]]

    def scores(self, choices: Indices, cutoff: float = np.inf) -> Floats:
        self.watch_clock()
        return self.objective.scores(self.fixed, choices, cutoff)

    def scored(self, choice: Indices) -> Scored:
        """Score a choice in sorted order, so that neither order nor batch affects rounding."""
        choice = np.sort(choice)
        return Scored(float(self.scores(choice[None])[0]), tuple(choice.tolist()))

    def cuts(self, choice: Indices, count: int) -> Cuts:
        return self.objective.cuts(self.fixed, choice, np.ones(len(choice)), count)

    def top(self, worth: Floats) -> Indices:
        """Return the choice of greatest total worth, limited only in its number of new stations."""
        ranked = self.pool[np.argsort(-worth[self.pool], kind="stable")]
        if self.budget_limited:  # each worth is then net of its cost, at the dual price of money
            return ranked[worth[ranked] > 0]
        is_new = self.limits.is_new[ranked]
        return ranked[~is_new | (np.cumsum(is_new) <= self.max_new)][: self.size]

    def fix(self, chosen: Indices, refused: Indices) -> "Task":
        """Return the task that is left once these stations are in and those are out."""
        fixed = self.layout(chosen)
        pool = self.unused(np.concatenate([chosen, refused]))
        pool = pool[~self.limits.clashes(fixed, pool).any(axis=0)]
        rest = replace(self, fixed=fixed, pool=pool, size=self.size - len(chosen))
        if not self.budget_limited:
            return rest
        costs = self.limits.cost[pool]
        most = int((np.sort(costs).cumsum() <= rest.money).sum())
        return replace(rest, pool=pool[costs <= rest.money], size=most)

    def restrict(self, pool: Indices) -> tuple["Task", Indices]:
        """Return the task on part of its pool, renumbered compactly, and the old numbers."""
        objective, fixed = self.objective, self.fixed
        # Condition on the fixed stations that no limit counts. The pool is already clear of them.
        counted = self.limits.is_new[fixed]
        if self.limits.travel is not None:
            counted |= self.limits.travel.mover[fixed] != NOBODY
        if given := objective.condition_on(fixed[~counted]):
            objective, fixed = given, fixed[counted]
        kept = np.union1d(fixed, pool)
        narrowed = Task(
            objective.take(kept),
            self.limits.take(kept),
            np.searchsorted(kept, fixed),
            np.searchsorted(kept, np.unique(pool)),
            self.size,
            self.deadline,
            self.budget_limited,
        )
        return narrowed, kept
