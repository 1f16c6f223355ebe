"""The variables of a run's template, and the printing of its result on the terminal."""

import math

from optimizer.advice.costs import cost_lines, total_price
from optimizer.advice.measures import Measured
from optimizer.advice.plan import gains_little
from optimizer.advice.scorecard import latency_gain_s
from optimizer.advice.worth import planned_count, staging
from optimizer.findings import total_cost
from optimizer.reports.phrases import done_to_stations, score_name
from optimizer.reports.run.slots import fingerprint
from optimizer.reports.templating import Facts
from optimizer.reports.terminal import print_report
from optimizer.result import Result
from problems.places.coast import COAST_ERROR_KM


def run_facts(result: Result) -> Facts:
    return {
        "result": result,
        "problem": result.after.problem,
        "goal": result.goal,
        "advice": result.advice,
        "name": score_name(result.goal, result.problem),
        "before": Measured(result.before, result.goal.measure),
        "after": Measured(result.after, result.goal.measure),
        "start_score": math.inf if result.from_nothing else result.score_before,
        "planned": planned_count(result),
        "verb": done_to_stations(result.goal),
        "cost": total_cost(result.added),
        "cost_lines": (lines := cost_lines(result)),
        "price": total_price(lines),
        "staging": staging(result),
        "several_countries": len({site.country for site in result.advice.sites}) > 1,
        "latency_gain_s": latency_gain_s(result.before),
        "gains_little": gains_little(result),
        "fingerprint": fingerprint(result.stations, result.score),
        "coast_error_km": COAST_ERROR_KM,
    }


def print_result(result: Result) -> None:
    print_report("run", run_facts(result), result.folder)
