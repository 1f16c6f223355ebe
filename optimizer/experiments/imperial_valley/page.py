"""The page of the 1979 Imperial Valley sub-events."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fitness.analysis.subevents.locate import LocatedEvent, SubEvents, locate_subevents
from fitness.analysis.subevents.phases import BANDS_HZ
from optimizer.experiments.chapter import Bench, Chapter, csv_text
from optimizer.experiments.claims import Claim, ratios
from optimizer.reports.analysis.subevents.document import curves
from optimizer.reports.analysis.subevents.report import record_section, score_curves
from optimizer.reports.plots.style import ORANGE
from problems import Problem, load_problem
from problems.loading.recordings.files import load_recordings
from problems.model.arrays import Floats
from problems.model.recordings import Recordings

FILES: tuple[str, ...] = ("imperial-valley.csv", "scores.png", "records.png")
RECORDS = {
    "imperial_valley_1979": "records/Imperial Valley 1979 of https://github.com/maddyblue/slammer "
    "at commit ddace93, with a records.csv that holds the trigger times of the paper's Table 1"
}

PLACES_KM = {"A": (0, 5), "B": (8, 13), "C": (18, 23)}  # of A the paper says "near the epicenter"
MAGNITUDES = (5.8, 6.3, 6.1)
SPEEDS_KM_S = (2.3, 2.4, 2.5)

_SOURCE = "Fujino et al."
_MAGNITUDE_SLACK = 0.3


def _cases(problem: Problem, recordings: Recordings) -> dict[str, SubEvents]:
    cases = {
        f"{speed:g} km/s": locate_subevents(problem, recordings, None, velocity_km_s=speed)
        for speed in SPEEDS_KM_S
    }
    for band in BANDS_HZ:
        cases["{:g}-{:g} Hz alone".format(*band)] = locate_subevents(
            problem, recordings, None, band
        )
    clocks = recordings.keeping(lambda recording: recording.timing == "clock", "with no clock")
    half_space = replace(problem, layers=load_problem("imperial-valley").layers)
    return cases | {
        "Stations with a clock alone": locate_subevents(problem, clocks, None),
        "All timed by their first S wave": locate_subevents(
            problem, recordings, None, untimed="all"
        ),
        "A half-space for the crust": locate_subevents(half_space, recordings, None),
    }


def _as_published(events: Sequence[LocatedEvent]) -> bool:
    return len(events) == len(PLACES_KM) and all(
        first <= event.distance_km <= last
        for event, (first, last) in zip(events, PLACES_KM.values(), strict=True)
    )


def _nearest(result: SubEvents) -> list[float]:
    """Return the local magnitude of the sub-event nearest to each published one."""
    return [
        min(result.events, key=lambda e: abs(e.distance_km - np.mean(span))).local_magnitude or 0.0
        for span in PLACES_KM.values()
    ]


def _contrasts(result: SubEvents, band: str) -> Floats:
    scores, (first, last) = curves(result)[band], PLACES_KM["B"]
    second = scores[(first <= result.scores.distance_km) & (result.scores.distance_km <= last)]
    return np.array([second.max() / second.min(), scores.std() / scores.mean()])


def _claims(by_speed: Sequence[SubEvents]) -> list[Claim]:
    magnitudes = _nearest(by_speed[1])
    low, high = (_contrasts(by_speed[0], band) for band in ("0-2 Hz", "4-6 Hz"))
    found = "; ".join(", ".join(f"{e.distance_km:.1f}" for e in one.events) for one in by_speed)
    sizes = ratios(magnitudes), ", ".join(map(str, MAGNITUDES))
    return [
        Claim(
            "The 1979 Imperial Valley earthquake had three sub-events",
            f"{_SOURCE}, Fig. 9",
            "At 2.3, 2.4 and 2.5 km/s there are three, within 5 km and in the two published spans",
            tuple(_as_published(one.events) for one in by_speed),
            found,
            "near 0, 8 to 13, 18 to 23 km",
        ),
        Claim(
            "Its sub-events have the published local magnitudes",
            f"{_SOURCE}, section 4",
            f"Each is within {_MAGNITUDE_SLACK:g}",
            tuple((np.abs(np.subtract(magnitudes, MAGNITUDES)) <= _MAGNITUDE_SLACK).tolist()),
            *sizes,
        ),
        Claim(
            "Its second sub-event was the largest",
            f"{_SOURCE}, section 4",
            "Its local magnitude is above the others by 0.1 or more",
            (magnitudes[1] >= max(magnitudes[::2]) + 0.1,),
            *sizes,
        ),
        Claim(
            "Its scores cluster in 0-2 Hz, and are more even in 4-6 Hz",
            f"{_SOURCE}, Fig. 10",
            "The lower band has more contrast: highest over lowest in 8 to 13 km, and deviation "
            "over mean along the fault",
            tuple((low > high).tolist()),
            f"{ratios(low)} against {ratios(high)}",
        ),
        Claim(
            "S-P times put its second sub-event at 12 to 13 km",
            f"{_SOURCE}, Table 2",
            "Needs the vertical records, which we lack",
            (),
        ),
    ]


def run(bench: Bench) -> Chapter:
    problem = load_problem(Path(__file__).with_name("problem.toml"))
    bench.say("reading and picking the records")
    cases = _cases(problem, load_recordings(bench.records / "imperial_valley_1979"))
    by_speed = list(cases.values())[: len(SPEEDS_KM_S)]
    main = by_speed[1]
    scores = score_curves(main)
    for span_km in PLACES_KM.values():
        scores.axes[0].axvspan(*span_km, color=ORANGE, alpha=0.15, linewidth=0, zorder=0)
    keys = "distance_km", "score", "contrast", "local_magnitude"
    rows = (
        {"case": name} | {key: getattr(event, key) for key in keys}
        for name, result in cases.items()
        for event in result.events
    )
    return Chapter(
        "Imperial Valley 1979: three sub-events",
        _claims(by_speed),
        {"problem": problem, "cases": cases, "main": main, "as_published": _as_published},
        {"scores.png": scores, "records.png": record_section(main)},
        {"imperial-valley.csv": csv_text(rows)},
    )
