"""The JSON of `verify`."""

from fitness.trials.verification import Verification
from optimizer.advice.agreement import Agreement
from optimizer.reports.documents import Json, plane_rows, problem_keys, station_keys
from problems import Problem


def verification_document(
    problem: Problem, check: Verification, agreement: Agreement, seed: int, error_scale: float
) -> Json:
    document = {
        **problem_keys(problem),
        "stations": [station_keys(station) for station in problem.stations],
        "rupture": problem.ruptures[check.rupture].name,
        "trials": check.trials,
        "seed": seed,
        "error_scale": error_scale,
        "chance_band": agreement.band,
    }
    for found in agreement.scatters:
        scatter = found.scatter
        document[found.kind] = {
            "predicted_max": scatter.predicted.max(),
            "observed_max": scatter.observed.max(),
            "agrees": not found.outliers,
            "unconverged": scatter.unconverged,
            "predicted": plane_rows(problem, scatter.predicted),
            "observed": plane_rows(problem, scatter.observed),
            "bias": plane_rows(problem, scatter.bias),
        }
    return document
