"""A layout's errors by one measure, so that advice and reports follow a problem's criterion."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fitness import Evaluation
from fitness.measures.api import unevaluated
from fitness.measures.blocks import across_subfaults
from fitness.measures.criteria import MEASURES, Measure
from problems import Problem, Station
from problems.model.arrays import Floats
from problems.model.problem import OverSubfaults
from problems.model.regional import REGIONAL_NAME, RegionalProblem

PATIENCE_S = 30.0  # the longest that a command spends on a measure that was not asked for


@dataclass(frozen=True, eq=False)
class Measured:
    """A layout's evaluation, seen through one measure of slip.

    Subfaults are combined as the evaluation's problem says. A skipped measure gives NaN.
    """

    evaluation: Evaluation
    measure: Measure

    @classmethod
    def of(cls, problem: Problem, stations: Sequence[Station], jobs: int = 1) -> "Measured":
        """Evaluate these stations by the problem's measure of slip."""
        evaluation = unevaluated(problem, stations, jobs, PATIENCE_S)
        evaluation.errors(measure := MEASURES[problem.slip_criterion])
        return cls(evaluation, measure)

    @property
    def over_subfaults(self) -> OverSubfaults:
        return self.evaluation.problem.over_subfaults

    @property
    def name(self) -> str:
        name = self.measure.name_over(self.over_subfaults)
        return REGIONAL_NAME if isinstance(self.evaluation.problem, RegionalProblem) else name

    @property
    def by_rupture(self) -> Floats:
        """The error of each subfault in each rupture, (ruptures, subfaults)."""
        return self.evaluation.errors(self.measure).by_rupture

    @property
    def rupture_errors(self) -> Floats:
        """The error of each rupture, combined over its subfaults, (ruptures,)."""
        return across_subfaults(self.by_rupture, self.over_subfaults)

    @property
    def error(self) -> float:
        return self.evaluation.score(self.measure, self.over_subfaults)

    @property
    def resolvable(self) -> bool:
        return bool(np.isfinite(self.error))

    @property
    def worst_rupture(self) -> int:
        return int(self.rupture_errors.argmax())

    @property
    def plane(self) -> Floats:
        """Each subfault's error in its own worst rupture, so that layouts can be compared."""
        return self.by_rupture.max(axis=0)

    @property
    def worst_subfault(self) -> int:
        return int(self.plane.argmax())

    @cached_property
    def without(self) -> Floats:
        """The error of the layout without each station in turn, (stations,)."""
        return self.evaluation.without(self.measure, self.over_subfaults)

    @property
    def most_missed(self) -> list[int]:
        """Indices of the stations, from the most missed to the least."""
        return np.argsort(-self.without, kind="stable").tolist()
