"""The public `evaluate`, which scores a layout for one fault or for a region."""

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
    """Return a layout's `Evaluation` without computing any of its errors yet."""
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
    """Predict the errors that a layout would leave in each subfault's moment.

    The measure that is the problem's criterion is computed at once, and the others on first use.

    Args:
        problem: The earthquake or region, from `load_problem`.
        stations: The layout. The default is the problem's own stations.
        jobs: The number of threads. The result does not depend on it.

    Returns:
        The `Evaluation`. Its slip errors, such as `expected_rms`, `expected_max` and `sigma_max`,
        are fractions of a subfault's stated moment. `alert_s` is the mean alert time in seconds,
        and `shaking_error` is the rms error of a map of ln PGA.

    Raises:
        InputError: If the criterion cannot be computed, as when it needs too much memory or time,
            or if a region's criterion is not the expected error.
    """
    evaluation = unevaluated(problem, problem.stations if stations is None else stations, jobs)
    evaluation.errors(MEASURES[problem.slip_criterion])  # raises now if it is impossible
    return evaluation
