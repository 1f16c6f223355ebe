"""The three measures behind one face, so that advice can follow a problem's criterion."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fitness import Evaluation
from fitness.measures.coherent import CoherentTerms, coherent_error
from optimizer.goal import Goal
from problems import Problem, Station
from problems.model.arrays import Floats, Indices
from problems.model.problem import Criterion

if TYPE_CHECKING:  # `evaluate` does without the search's libraries
    from optimizer.search.objective import Objective

NAMES = {"sigma": "sigma", "coherent": "coherent error", "expected": "expected error"}


@dataclass(frozen=True, eq=False)
class Measured:
    """A layout by one measure. The expected error may be asked for only where it is not skipped."""

    evaluation: Evaluation
    criterion: Criterion

    @property
    def by_rupture(self) -> Floats:
        """(ruptures, subfaults)"""
        return getattr(self.evaluation, f"{self.criterion}_by_rupture")

    @property
    def error(self) -> float:
        return float(self.by_rupture.max())

    @property
    def resolvable(self) -> bool:
        return bool(np.isfinite(self.error))

    @property
    def worst_rupture(self) -> int:
        return int(self.by_rupture.max(axis=1).argmax())

    @property
    def plane(self) -> Floats:
        """Each subfault in its own worst rupture, so that two layouts can be set side by side."""
        return self.by_rupture.max(axis=0)

    @property
    def worst_subfault(self) -> int:
        return int(self.plane.argmax())

    @cached_property
    def without(self) -> Floats:
        """(stations,): the error of the layout that lacks each station."""
        problem, stations = self.evaluation.problem, self.evaluation.stations
        if self.criterion != "coherent":
            return getattr(self.evaluation, f"{self.criterion}_without")
        if not self.resolvable:
            return np.full(len(stations), np.inf)
        everyone = np.arange(len(stations))
        return objective_of(problem, stations, "coherent").without_each(everyone[:0], everyone)

    @property
    def most_missed(self) -> list[int]:
        """Indices of the stations, from the most missed to the least."""
        return np.argsort(-self.without, kind="stable").tolist()


def objective_of(
    problem: Problem,
    stations: Sequence[Station],
    goal: Goal | Criterion,
    jobs: int = 1,
    progress: Callable[[int, int], None] | None = None,
) -> "Objective":
    """Scores layouts of these stations, numbered in this order, as a goal or a criterion does."""
    from optimizer.search.formulation import objective

    goal = goal if isinstance(goal, Goal) else Goal("add", 1, criterion=goal)
    return objective(replace(problem, stations=tuple(stations), sites=()), goal, jobs, progress)


def subfault_errors(objective: "Objective", layout: Indices) -> Floats:
    """(ruptures, subfaults), from the blocks that a search has built."""
    blocks = objective.blocks
    if isinstance(blocks, CoherentTerms):
        return np.array(
            [coherent_error(t[layout].sum(axis=0), blocks.unknowns) for t in blocks.terms]
        )
    return blocks.errors(layout)  # type: ignore[attr-defined]


def gain(before: float, after: float) -> float | None:
    """The share of an error that goes. None if either is not resolvable."""
    return 1 - after / before if np.isfinite([before, after]).all() else None
