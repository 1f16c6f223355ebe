"""The JSON of `optimize` and `resume`."""

import math
from dataclasses import asdict

from optimizer.advice.areas import in_degrees
from optimizer.advice.costs import cost_lines, total_price
from optimizer.advice.plan import gains_little
from optimizer.advice.scorecard import latency_gain_s
from optimizer.advice.subfaults import subfault_numbers, subfault_place
from optimizer.advice.worth import staging
from optimizer.findings import NewSite, gain, kind_counts, total_cost
from optimizer.goal import Goal
from optimizer.reports.documents import (
    Json,
    change_keys,
    expected_rows,
    layout_keys,
    move_keys,
    problem_keys,
    station_keys,
)
from optimizer.result import Result
from optimizer.search.offers import Price, site_code


def site_keys(result: Result, site: NewSite) -> Json:
    fault, helps, area, backup = result.problem.fault, site.helps, site.area, site.backup
    return {
        **station_keys(site.station),
        "step": site.step,
        "place": site.place,
        "country": site.country,
        "fault_distance_km": site.fault_distance_km,
        "in_water": site.in_water,
        "near_coast": site.near_coast,
        "score_without": site.score_without,
        "gain": site.score_without and gain(site.score_without, result.score),
        "serves": [{"name": name, "gain": fall} for name, fall in site.serves],
        "helps": helps
        and {
            "part": subfault_place(fault, helps.subfault),
            **subfault_numbers(fault, helps.subfault),
            "error_without": helps.error_without,
            "error": helps.error,
        },
        "area": area
        and {
            "km2": area.km2,
            "reach_km": area.reach_km,
            "sites": [station.code for station in area.sites],
            "geometry": {"type": "MultiPolygon", "coordinates": in_degrees(fault, area.outline)},
        },
        "backup": backup
        and {
            **station_keys(backup.station),
            "place": backup.place,
            "country": backup.country,
            "in_water": backup.in_water,
            "near_coast": backup.near_coast,
            "distance_km": backup.distance_km,
            "score": backup.score,
            "gain_kept": backup.gain_kept,
        },
    }


def _advice_keys(result: Result) -> Json:
    advice = result.advice
    sites = {site.station: site for site in advice.sites}
    return {
        "added": [site_keys(result, sites[station]) for station in result.added],
        "worth": [
            {
                "count": point.count,
                "score": point.score,
                "gain": gain(result.score_before, point.score),
                "cost": point.cost,
                "added": [station.code for station in point.added],
                "searched": point.exchanged or point.score == result.score,
            }
            for point in advice.worth
        ],
        "staging": [
            {"count": count, "score": score, "best_score": best}
            for count, score, best in staging(result)
        ],
        "front": [
            {
                "budget": point.budget,
                "score": point.score,
                "gain": gain(result.score_before, point.score),
                "cost": total_cost(point.added) or 0.0,
                "counts": kind_counts(point.added),
                "greedy_score": point.greedy_score,
                "alone": point.alone,
            }
            for point in advice.front
        ],
        "levers": [
            {**asdict(lever), "gain": gain(result.score, lever.score)} for lever in advice.levers
        ],
        "small_gain": result.small_gain,
        "what_if": [
            {**asdict(case), "gain": case.gain, "plain_gain": case.plain_gain}
            for case in advice.what_if
        ],
        "gain_range": advice.gain_range,
        "plain_sites": [station_keys(station) for station in advice.plain],
        "little_expected_gain": gains_little(result),
        "advice_skipped": advice.notes,
    }


def cost_rows(result: Result) -> list[Json]:
    return [
        {
            "action": line.action,
            "station": line.station,
            "instrument": line.instrument,
            "stage": line.stage,
        }
        | _price_keys(line.price)
        for line in cost_lines(result)
    ]


def _price_keys(price: Price) -> Json:
    parts = {"instrument_cost": price.instrument, "setup_cost": price.setup}
    return parts | {"building": price.building, "running": price.running, "total": price.total}


def _cost_keys(result: Result) -> Json:
    whole = _price_keys(total_price(cost_lines(result)))
    return whole | {"years": result.problem.money.years, "lines": cost_rows(result)}


def _stage_keys(result: Result) -> list[Json]:
    return [
        {
            "stage": number,
            "budget": stage.budget,
            "added": [station_keys(station) for station in stage.added],
            "cost": stage.cost,
            "cost_so_far": sum(one.cost for one in result.stages[:number]),
            "score": stage.score,
            "score_at_once": stage.score_at_once,
            "expected_rms": stage.after.expected_rms,
            "alert_s": stage.after.alert_s,
            "shaking_error": stage.after.shaking_error,
        }
        for number, stage in enumerate(result.stages, 1)
    ]


def _goal_keys(goal: Goal) -> Json:
    spans = {name: span._asdict() for name, span in zip(goal.minimized, goal.spans, strict=False)}
    by_purpose = {"weights": dict(goal.weights), "spans": spans, "at_most": dict(goal.at_most)}
    return asdict(goal) | by_purpose


def result_document(result: Result) -> Json:
    counts_stations = result.goal.kind == "target"
    bound = result.lower_bound
    if counts_stations and bound is not None and math.isfinite(bound):
        bound = math.ceil(bound)
    unit = "expected" if result.goal.measure.realistic else "sigma"
    if not result.goal.for_slip_alone:
        unit = "balanced" if result.goal.weights else result.goal.criterion
    return {
        **problem_keys(result.problem),
        "goal": _goal_keys(result.goal),
        **layout_keys(result.after, result.before),
        "expected_rms_before": result.expected_rms_before,
        "expected_before": result.expected_before,
        "expected_plane_before": expected_rows(result.before),
        "sigma_before": result.sigma_before,
        "coherent_before": result.before.coherent_max,
        "score": result.score,
        "score_before": result.score_before,
        **change_keys(result.removed, result.added),
        **_advice_keys(result),
        "counts": kind_counts(result.added),
        "moves": [move_keys(move) for move in result.moves],
        "currency": result.problem.money.currency,
        "costs": _cost_keys(result),
        "stages": _stage_keys(result),
        "closed": result.goal.closed,
        "quick": result.quick,
        "sites_searched": len({site_code(offer) for offer in result.problem.sites}),
        "shares": result.shares,
        "trade_off": [
            {
                "scores": point.scores,
                "score": point.layout.score,
                **change_keys(point.layout.removed, point.layout.added),
                "file": result.folder and f"trade-off-{number}.csv",
            }
            for number, point in enumerate(result.trade_off, 1)
        ],
        "latency_gain_s": latency_gain_s(result.before),
        "lower_bound": bound,
        "lower_bound_unit": "stations" if counts_stations else unit,
        "gap": result.gap,
        "proven_optimal": result.proven_optimal,
        "spread_km": result.spread_km,
        "alternatives": [
            {"score": choice.score, **change_keys(choice.removed, choice.added)}
            for choice in result.alternatives
        ],
        "stop": result.stop,
        "generations": result.generations,
        "crossovers": result.crossovers,
        "found_by": result.found_by,
        "search_seconds": result.search_seconds,
        "seed": result.seed,
        "warnings": result.warnings,
        "folder": None if result.folder is None else str(result.folder),
    }
