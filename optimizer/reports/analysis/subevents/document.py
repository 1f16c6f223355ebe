"""The JSON of `analyze subevents`."""

from dataclasses import asdict

from fitness.analysis.subevents.locate import LocatedEvent, SubEvents
from fitness.analysis.subevents.phases import RANKS
from optimizer.reports.documents import Json, problem_keys
from problems import Problem
from problems.model.arrays import Floats


def curves(result: SubEvents) -> dict[str, Floats]:
    """Return the score along the fault for each subset of the phases, by name.

    The subsets are all phases, those of stations with a clock, the high ranks, and each band.
    """
    phases = result.scores.phases
    chosen = {
        "all": [True] * len(phases),
        "clock": [result.stations[phase.station].timing == "clock" for phase in phases],
    }
    for rank in RANKS[1:]:
        chosen[f"rank_{rank}_up"] = [phase.rank >= rank for phase in phases]
    for band in result.bands_hz:
        chosen["{:g}-{:g} Hz".format(*band)] = [phase.band_hz == band for phase in phases]
    return dict(zip(chosen, result.scores.curves(list(chosen.values())), strict=True))


def _event(event: LocatedEvent) -> Json:
    return {key: value for key, value in vars(event).items() if key != "s_minus_p"} | {
        f"s_minus_p_{key}": event.s_minus_p_median(key) for key in ("distance_km", "velocity_km_s")
    }


def document(result: SubEvents, problem: Problem) -> Json:
    scores = result.scores
    return {
        **problem_keys(problem),
        "events": [_event(event) for event in result.events],
        "velocity_km_s": scores.velocity_km_s,
        "smoothing_km": scores.smoothing_km,
        "speeds": [
            {
                "velocity_km_s": each.velocity_km_s,
                "events": [
                    {"distance_km": c.distance_km, "score": c.score} for c in each.clusters()
                ],
                "score": each.curves().round(3),
            }
            for each in result.by_speed
        ],
        "distance_km": scores.distance_km.round(4),
        "scores": {name: values.round(3) for name, values in curves(result).items()},
        "s_minus_p": [asdict(check) for check in result.s_minus_p],
        "stations": [
            {"station": s.code, "timing": s.timing, "start_s": s.start_s} for s in result.stations
        ],
        "phases": [
            {
                "station": result.stations[phase.station].code,
                "time_s": phase.time_s,
                "rank": phase.rank,
                "band_hz": phase.band_hz,
                "distances_km": sources_km,
            }
            for phase, sources_km in zip(scores.phases, scores.sources_km, strict=True)
        ],
        "notes": (*problem.notes, *result.notes),
    }
