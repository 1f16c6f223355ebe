"""A search's result for its template, and on the terminal."""

import math

from optimizer.advice.measures import Measured
from optimizer.advice.plan import gains_little
from optimizer.advice.worth import planned_count
from optimizer.reports.phrases import done_to_stations, score_name
from optimizer.reports.templating import Facts
from optimizer.reports.terminal import print_report
from optimizer.result import Result, total_cost
from problems.places.coast import COAST_ERROR_KM


def run_facts(result: Result) -> Facts:
    criterion = result.goal.criterion
    return {
        "result": result,
        "problem": result.problem,
        "goal": result.goal,
        "advice": result.advice,
        "name": score_name(result.goal, result.problem),
        "before": Measured(result.before, criterion),
        "after": Measured(result.after, criterion),
        "start_score": math.inf if result.from_nothing else result.score_before,
        "planned": planned_count(result),
        "verb": done_to_stations(result.goal),
        "cost": total_cost(result.added),
        "gains_little": gains_little(result),
        "coast_error_km": COAST_ERROR_KM,
    }


def print_result(result: Result) -> None:
    print_report("run", run_facts(result), result.folder)
