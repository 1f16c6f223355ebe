"""`evaluate`, for one fault or a region."""

import math
from collections.abc import Iterable

from fitness.measures.criteria import EXPECTED, MEASURES
from fitness.measures.evaluation import Evaluation
from fitness.measures.regional import RegionalEvaluation
from problems.errors import InputError
from problems.model.problem import Problem, Station
from problems.model.regional import RegionalProblem


def unevaluated(
    problem: Problem, stations: Iterable[Station], jobs: int = 1, patience_s: float = math.inf
) -> Evaluation:
    """With nothing computed yet."""
    if not isinstance(problem, RegionalProblem):
        return Evaluation(problem, tuple(stations), jobs=jobs, patience_s=patience_s)
    if problem.slip_criterion != EXPECTED.key:
        raise InputError(
            f"a region is judged by the expected error, not by {problem.slip_criterion}"
        )
    return RegionalEvaluation(problem, tuple(stations), jobs=jobs)


def evaluate(
    problem: Problem, stations: Iterable[Station] | None = None, *, jobs: int = 1
) -> Evaluation:
    """The errors of a layout: by default, of the problem's own stations."""
    evaluation = unevaluated(problem, problem.stations if stations is None else stations, jobs)
    evaluation.errors(MEASURES[problem.slip_criterion])  # what is impossible is refused now
    return evaluation
