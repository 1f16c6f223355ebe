"""The JSON of `compare`."""

import math

from optimizer.advice.comparison import Comparison, Entry
from optimizer.findings import gain
from optimizer.reports.documents import (
    Json,
    change_keys,
    expected_rows,
    layout_keys,
    move_keys,
    problem_keys,
)


def _change(before: float | None, after: float | None) -> float | None:
    fall = None if before is None or after is None else gain(before, after)
    return fall and -fall


def _entry(entry: Entry, comparison: Comparison) -> Json:
    before, after = comparison.before.evaluation, entry.measured.evaluation
    measure = entry.measured.measure
    return {
        "name": entry.name,
        **layout_keys(after, before),
        "change": _change(before.sigma_max, after.sigma_max),
        "expected_change": _change(before.expected_max, after.expected_max),
        "expected_rms_change": _change(before.expected_rms, after.expected_rms),
        "sigma_after_loss": max(after.sigma_without, default=math.inf),
        f"{measure.key}_after_loss": max(after.without(measure, "worst"), default=math.inf),
        f"{measure.key}_rms_after_loss": max(after.without(measure, "rms"), default=math.inf),
        "critical_station": entry.critical_station and entry.critical_station.code,
        "moved": len(entry.travels_km),
        "distance_km": math.fsum(entry.travels_km),
        **change_keys(entry.removed, entry.added),
        "moves": [move_keys(move) for move in entry.moves],
    }


def comparison_document(comparison: Comparison) -> Json:
    before = comparison.before.evaluation
    return {
        **problem_keys(comparison.problem),
        "criterion": comparison.problem.criterion,
        "over_subfaults": comparison.problem.over_subfaults,
        "expected_rms_before": before.expected_rms,
        "expected_before": before.expected_max,
        "expected_plane_before": expected_rows(before),
        "expected_prior_rms": before.expected_prior_rms,
        "expected_prior_max": before.expected_prior_max,
        "alert_s_before": before.alert_s,
        "shaking_error_before": before.shaking_error,
        "sigma_before": before.sigma_max,
        "layouts": [_entry(entry, comparison) for entry in comparison.layouts],
        "winners": [{"measure": v.measure, "layouts": v.winners} for v in comparison.verdicts],
        "measures_agree": not comparison.dissent,
        "warnings": comparison.warnings,
    }
