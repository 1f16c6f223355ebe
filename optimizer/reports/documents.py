"""The parts of JSON that the commands share. Scripts rely on keys: never rename or remove one."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fitness import Evaluation
from fitness.measures.blocks import across_subfaults
from fitness.measures.criteria import EXPECTED, SIGMA
from fitness.measures.regional import RegionalEvaluation
from optimizer.advice.scorecard import harmed
from optimizer.advice.subfaults import subfault_numbers
from optimizer.findings import total_cost
from optimizer.result import Move
from problems import Problem, Station
from problems.formats.files.spreadsheet import table_text
from problems.model.arrays import Floats

Json = dict[str, Any]
_LATER = {"instrument", "country", "backup_country", "serves"}
_NESTED = {"outages", "outages_before"}
_LATEST = "alert_s", "shaking_error"


def _strict(value: Any) -> Any:
    """Convert to plain Python values, with None for infinity and NaN, which JSON lacks."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _strict(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(document: Json) -> str:
    """Return the document as strict JSON in ASCII, with a final newline."""
    return json.dumps(_strict(document), indent=2, allow_nan=False) + "\n"


def records_csv(records: Sequence[Json]) -> bytes:
    """Return a CSV table of the keys that hold single values. Null becomes an empty cell."""
    rows = _strict(records)
    keys = [key for key in rows[0] if key not in _NESTED and all(key in row for row in rows)]
    keys = [key for key in keys if not any(isinstance(row[key], dict | list) for row in rows)]
    # Columns added in later releases go last, so that the older ones keep their positions.
    keys.sort(key=lambda key: (key in _LATER or "_rms" in key, key.startswith("expected")))
    keys.sort(key=lambda key: key.startswith(_LATEST))
    text = table_text(keys, ([row[key] for key in keys] for row in rows))
    return text.encode(errors="backslashreplace")


def station_keys(station: Station) -> Json:
    upgrade = {"upgrades": station.upgrades} if station.upgrades else {}
    return {
        "station": station.code,
        "latitude": station.latitude,
        "longitude": station.longitude,
        "name": station.name,
        "cost": station.cost,
        "instrument": station.instrument,
        **upgrade,
    }


def plane_rows(problem: Problem, values: Floats) -> list[Floats]:
    """Arrange the subfaults' values in rows from shallow to deep, one segment after another."""
    return [row for grid in problem.fault.grids(values) for row in grid]


def expected_rows(evaluation: Evaluation) -> list[Floats] | None:
    errors = evaluation.expected
    return None if errors is None else plane_rows(evaluation.problem, errors)


def problem_keys(problem: Problem) -> Json:
    return {
        "problem": problem.name,
        "magnitude": problem.magnitude,
        "subfaults": [segment.subfaults for segment in problem.fault.segments],
        "notes": problem.notes,
        "provenance": problem.provenance,
    }


def earthquake_keys(after: Evaluation, before: Evaluation | None = None) -> Json:
    """Return the JSON keys that only a region has, such as each earthquake's errors."""
    if not isinstance(after, RegionalEvaluation):
        return {}
    region, poorly_seen, rows = after.problem, after.poorly_seen, []
    for at, (earthquake, one) in enumerate(zip(region.earthquakes, after.earthquakes, strict=True)):
        row = {
            "name": one.problem.name,
            "weight": earthquake.weight,
            "likelihood": region.weights[at],
            "rate_per_year": earthquake.rate_per_year,
            "chance": region.chance(earthquake),
            "magnitude": one.problem.magnitude,
            **_expected_keys(one),
            "poorly_seen": one.problem.name in poorly_seen,
        }
        if isinstance(before, RegionalEvaluation):
            old = before.earthquakes[at]
            row["expected_rms_before"] = old.expected_rms
            row["expected_max_before"] = row["expected_before"] = old.expected_max
        rows.append(row)
    return {
        "score": after.score(EXPECTED, region.over_subfaults),
        "over_earthquakes": region.over_earthquakes,
        "life_years": region.life_years,
        "chance": region.chance(),
        "earthquakes": rows,
    }


def _expected_keys(evaluation: Evaluation) -> Json:
    return {
        "expected_max": evaluation.expected_max,
        "expected_rms": evaluation.expected_rms,
        "expected": expected_rows(evaluation),
        "expected_prior_max": evaluation.expected_prior_max,
        "expected_prior_rms": evaluation.expected_prior_rms,
    }


def outage_keys(evaluation: Evaluation) -> Json | None:
    if (risk := evaluation.outages) is None:
        return None
    losses = [
        {"kind": loss.kind, "name": loss.name, "stations": [s.code for s in loss.stations]}
        | loss.values
        for loss in risk.losses
    ]
    return {
        **risk.mean,
        "bad_case": risk.bad_case,
        "no_alert_chance": risk.no_alert_chance,
        "worst_losses": losses,
    }


def scorecard_keys(after: Evaluation, before: Evaluation | None = None) -> Json:
    """Return warning and shaking, and with `before`, what the change does to each purpose."""
    keys = {
        "alert_s": after.alert_s,
        "shaking_error": after.shaking_error,
        "outages": outage_keys(after),
        "purposes_skipped": after.scorecard.skipped,
        "towns": [
            {
                "name": town.name,
                "latitude": town.latitude,
                "longitude": town.longitude,
                "population": town.population,
                "warning_s": warning_s,
                "blind_fraction": blind_fraction,
            }
            for town, warning_s, blind_fraction in after.scorecard.town_warnings
        ],
    }
    if before is None:
        return keys
    return keys | {
        "alert_s_before": before.alert_s,
        "shaking_error_before": before.shaking_error,
        "outages_before": outage_keys(before),
        "harmed": harmed(before, after),
    }


def layout_keys(evaluation: Evaluation, before: Evaluation | None = None) -> Json:
    problem, expected = evaluation.problem, evaluation.errors(EXPECTED).by_rupture
    worst_subfault = subfault_numbers(problem.fault, evaluation.worst_subfault)
    return {
        **_expected_keys(evaluation),
        **earthquake_keys(evaluation, before),
        **scorecard_keys(evaluation, before),
        "expected_skipped": evaluation.expected_skipped,
        "sigma_max": evaluation.sigma_max,
        "sigma": plane_rows(problem, evaluation.sigma),
        "coherent_max": evaluation.coherent_max,
        "sigma_rms": evaluation.score(SIGMA, "rms"),
        "skipped": evaluation.skipped,
        "worst_rupture": problem.ruptures[evaluation.worst_rupture].name
        if problem.ruptures
        else None,
        "worst_subfault": worst_subfault if evaluation.resolvable else None,
        "ruptures": [
            {
                "name": rupture.name,
                "expected_max": expected[at].max(),
                "expected_rms": across_subfaults(expected[at], "rms"),
                "sigma_max": evaluation.sigma_by_rupture[at].max(),
                "coherent_max": evaluation.coherent_by_rupture[at].max(),
            }
            for at, rupture in enumerate(problem.ruptures)
        ],
        "stations": [station_keys(station) for station in evaluation.stations],
    }


def change_keys(removed: Sequence[Station], added: Sequence[Station]) -> Json:
    return {
        "removed": [station.code for station in removed],
        "added": [station_keys(station) for station in added],
        "cost": total_cost(added),
    }


def move_keys(move: Move) -> Json:
    return {
        "from": move.origin and station_keys(move.origin),
        "to": move.destination and station_keys(move.destination),
        "distance_km": move.distance_km,
        "score": move.score,
    }
