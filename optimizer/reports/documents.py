"""Results as JSON. The keys are a promise to scripts: add to them, never rename or remove one."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from fitness import Evaluation
from optimizer.reports.phrases import relative_change, subfault_numbers
from optimizer.reports.run.text import gap, total_cost
from optimizer.result import Result
from problems import Problem, Station
from problems.formats.files.spreadsheet import table_text
from problems.model.arrays import Floats

if TYPE_CHECKING:  # a command pays only for its own imports
    from optimizer.advice.comparison import Comparison, Entry
    from optimizer.advice.next_station import NextStation

Json = dict[str, Any]


def _strict(value: Any) -> Any:
    """Plain Python values, with None for what JSON has no number for."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _strict(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(document: Json) -> str:
    """Strict JSON in ASCII, with a final newline."""
    return json.dumps(_strict(document), indent=2, allow_nan=False) + "\n"


def records_csv(records: Sequence[Json]) -> bytes:
    """The keys that hold single values, as a table. Null is an empty cell."""
    rows = _strict(records)
    keys = [key for key in rows[0] if not any(isinstance(row[key], dict | list) for row in rows)]
    text = table_text(keys, ([row[key] for key in keys] for row in rows))
    return text.encode(errors="backslashreplace")


def station_keys(station: Station) -> Json:
    return {
        "station": station.code,
        "latitude": station.latitude,
        "longitude": station.longitude,
        "name": station.name,
        "cost": station.cost,
    }


def plane_rows(problem: Problem, values: Floats) -> list[Floats]:
    """Rows from shallow to deep; with several segments, one segment's rows after another's."""
    return [row for grid in problem.fault.grids(values) for row in grid]


def problem_keys(problem: Problem) -> Json:
    return {
        "problem": problem.name,
        "magnitude": problem.magnitude,
        "subfaults": [segment.subfaults for segment in problem.fault.segments],
        "notes": problem.notes,
        "provenance": problem.provenance,
    }


def layout_keys(evaluation: Evaluation) -> Json:
    problem = evaluation.problem
    worst_subfault = subfault_numbers(problem.fault, evaluation.worst_subfault)
    return {
        "sigma_max": evaluation.sigma_max,
        "sigma": plane_rows(problem, evaluation.sigma),
        "coherent_max": evaluation.coherent_max,
        "worst_rupture": problem.ruptures[evaluation.worst_rupture].name,
        "worst_subfault": worst_subfault if evaluation.resolvable else None,
        "ruptures": [
            {"name": rupture.name, "sigma_max": sigma.max(), "coherent_max": coherent.max()}
            for rupture, sigma, coherent in zip(
                problem.ruptures,
                evaluation.sigma_by_rupture,
                evaluation.coherent_by_rupture,
                strict=True,
            )
        ],
        "stations": [station_keys(station) for station in evaluation.stations],
    }


def _changes(removed: Sequence[Station], added: Sequence[Station]) -> Json:
    return {
        "removed": [station.code for station in removed],
        "added": [station_keys(station) for station in added],
        "cost": total_cost(added),
    }


def _move(origin: Station | None, destination: Station | None, km: float | None) -> Json:
    return {
        "from": origin and station_keys(origin),
        "to": destination and station_keys(destination),
        "distance_km": km,
    }


def result_document(result: Result) -> Json:
    counts_stations = result.goal.kind == "target"
    bound = result.lower_bound
    if counts_stations and bound is not None and math.isfinite(bound):
        bound = math.ceil(bound)
    document = {
        **problem_keys(result.problem),
        "goal": asdict(result.goal),
        **layout_keys(result.after),
        "sigma_before": result.sigma_before,
        "coherent_before": result.before.coherent_max,
        "score": result.score,
        "score_before": result.score_before,
        **_changes(result.removed, result.added),
        "moves": [
            {**_move(move.origin, move.destination, move.distance_km), "score": move.score}
            for move in result.moves
        ],
        "lower_bound": bound,
        "lower_bound_unit": "stations" if counts_stations else "sigma",
        "gap": gap(result),
        "proven_optimal": result.proven_optimal,
        "alternatives": [
            {"score": choice.score, **_changes(choice.removed, choice.added)}
            for choice in result.alternatives
        ],
        "stop": result.stop,
        "generations": result.generations,
        "search_seconds": result.search_seconds,
        "seed": result.seed,
        "warnings": result.warnings,
        "folder": None if result.folder is None else str(result.folder),
    }
    return _strict(document)


def evaluation_document(evaluation: Evaluation, scan: "NextStation | None" = None) -> Json:
    document = {**problem_keys(evaluation.problem), **layout_keys(evaluation), "next_station": None}
    for index, station in enumerate(document["stations"]):
        station["sigma_without"] = evaluation.sigma_without[index]
        station["time_separation_s"] = evaluation.time_separation_s[index]
        station["moment_sensitivity"] = evaluation.moment_sensitivity[index]
    if scan is not None:
        document["next_station"] = [
            {**station_keys(scan.sites[index]), "sigma_max": scan.sigma_max[index]}
            for index in scan.shortlist
        ]
    return _strict(document)


def _entry(entry: "Entry", sigma_before: float) -> Json:
    return {
        "name": entry.name,
        **layout_keys(entry.evaluation),
        "change": relative_change(sigma_before, entry.sigma_max),
        "sigma_after_loss": entry.sigma_after_loss,
        "critical_station": entry.critical_station and entry.critical_station.code,
        "moved": len(entry.travels_km),
        "distance_km": math.fsum(entry.travels_km),
        **_changes(entry.removed, entry.added),
        "moves": [_move(*pair) for pair in entry.moves],
    }


def comparison_document(comparison: "Comparison") -> Json:
    document = {
        **problem_keys(comparison.problem),
        "sigma_before": comparison.sigma_before,
        "layouts": [_entry(entry, comparison.sigma_before) for entry in comparison.layouts],
        "winners": [{"measure": v.measure, "layouts": v.winners} for v in comparison.verdicts],
        "measures_agree": not comparison.dissent,
        "warnings": comparison.warnings,
    }
    return _strict(document)
