"""A layout's slip, warning and shaking when stations fail as `[outages]` says."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fitness.measures.blocks import Blocks, across_subfaults, triangle
from fitness.measures.criteria import EXPECTED
from fitness.measures.failures import REPORT_SEED, Cause, causes, scenarios
from fitness.measures.purposes.shaking import ShakingErrors
from fitness.measures.purposes.warning import AlertTimes
from fitness.measures.sigma import moment_sigma
from problems.errors import InputError
from problems.model.arrays import Flags, Floats
from problems.model.problem import Problem, Station
from problems.model.regional import earthquake_weights, single_faults

MEASURES = "expected_rms", "alert_s", "shaking_error"
BAD_CASE = 0.95  # the quantile of the scenarios that is reported as the bad case
_SCENARIOS = 1000
_NAMED_LOSSES = 5
_CHUNK_BYTES = 2**28

Values = dict[str, float | None]  # by measure; None where it cannot be had


class Loss(NamedTuple):
    kind: str  # station, group or neighbours
    name: str  # the station's code, the group's name, or a station of the neighbours
    stations: tuple[Station, ...]
    values: Values  # with only these lost


@dataclass(frozen=True)
class OutageRisk:
    mean: Values  # that of the alert is over the scenarios that have one
    bad_case: Values
    no_alert_chance: float
    losses: tuple[Loss, ...]  # those that hurt most, the worst first


def outage_risk(
    problem: Problem, stations: Sequence[Station], with_slip: bool = True, jobs: int = 1
) -> OutageRisk:
    """Score the layout in a thousand scenarios, and after each single cause of failure."""
    drawn = scenarios(problem, stations, _SCENARIOS, REPORT_SEED)
    single = causes(problem, stations)
    alone = np.full((1 + len(single), len(stations)), True)
    for row, members in zip(alone[1:], single.values(), strict=True):
        row[members] = False
    distinct, rows = np.unique(np.vstack([drawn.working, alone]), axis=0, return_inverse=True)
    values = measured(problem, stations, distinct, with_slip, jobs)[rows.ravel()]
    sampled, (intact, *after_loss) = np.split(values, [len(drawn.weights)])
    with np.errstate(invalid="ignore"):
        harms = [np.nansum(one / intact - 1) for one in after_loss]
    worst = [at for at in np.argsort(harms, kind="stable")[::-1] if harms[at] > 0][:_NAMED_LOSSES]
    listed = list(single)
    return OutageRisk(
        _named([_mean(column, drawn.weights) for column in sampled.T]),
        _named([_quantile(column, drawn.weights) for column in sampled.T]),
        float(drawn.weights @ np.isinf(sampled[:, 1])),
        tuple(_loss(listed[at], single[listed[at]], stations, after_loss[at]) for at in worst),
    )


def measured(
    problem: Problem, stations: Sequence[Station], working: Flags, with_slip: bool, jobs: int
) -> Floats:
    """Return the `MEASURES` for each row of working stations: NaN if skipped, inf for no alert."""
    values = np.full((len(working), len(MEASURES)), np.nan)
    if with_slip:
        each = (EXPECTED.build(one, stations, jobs=jobs) for one in single_faults(problem))
        errors = [_rms_errors(blocks, working) for blocks in each if isinstance(blocks, Blocks)]
        values[:, 0] = earthquake_weights(problem) @ errors
    alerts = AlertTimes.of(problem, stations)
    values[:, 1] = [alerts.weights @ alerts.by_hypocenter(np.flatnonzero(row)) for row in working]
    try:
        values[:, 2] = ShakingErrors.of(problem, stations).after_losses(working)
    except InputError:  # the scorecard says why
        return values
    return values


def _rms_errors(blocks: Blocks, working: Flags) -> Floats:
    """Return the worst rupture's rms error for each row. All rows' sums are one matrix product."""
    lower = triangle(blocks.unknowns)
    size = blocks.ruptures * len(lower[0])
    errors = np.empty(len(working))
    step = max(_CHUNK_BYTES // (8 * size), 1)
    for first in range(0, len(working), step):
        rows = working[first : first + step]
        sums = np.zeros((len(rows), size))
        for some in np.array_split(np.arange(len(blocks)), len(blocks) // step + 1):
            alone = [blocks.alone(at)[:, *lower].ravel() for at in some.tolist()]
            sums += rows[:, some] @ np.reshape(alone, (len(some), size))
        for at, (row, total) in enumerate(zip(rows, sums, strict=True), first):
            normals = blocks.unpacked(total.reshape(blocks.ruptures, -1), np.flatnonzero(row))
            by_rupture = [moment_sigma(normal, blocks.subfaults) for normal in normals]
            errors[at] = across_subfaults(np.array(by_rupture), "rms").max()
    return errors


def _mean(values: Floats, weights: Floats) -> float:
    known = np.isfinite(values) & (weights > 0)
    return float(np.average(values[known], weights=weights[known])) if known.any() else np.nan


def _quantile(values: Floats, weights: Floats) -> float:
    order = np.argsort(values, kind="stable")
    return float(values[order][np.searchsorted(weights[order].cumsum(), BAD_CASE - 1e-9)])


def _named(values: Sequence[float] | Floats) -> Values:
    return {
        key: float(v) if np.isfinite(v) else None for key, v in zip(MEASURES, values, strict=True)
    }


def _loss(cause: Cause, members: list[int], stations: Sequence[Station], values: Floats) -> Loss:
    lost = tuple(stations[at] for at in members)
    return Loss(
        cause.kind, cause.name if cause.kind == "group" else lost[0].code, lost, _named(values)
    )
