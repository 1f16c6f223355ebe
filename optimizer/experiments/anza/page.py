"""The page of the Anza mainshock, summed from its small event."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fitness.motion.empirical.prediction import predict
from fitness.motion.empirical.shaking import FREQUENCIES_HZ, PERIODS_S
from optimizer.experiments.chapter import Bench, Chapter, csv_text
from optimizer.experiments.claims import AGREEMENT_FACTOR, Claim, agrees, ratios
from optimizer.reports.documents import Json
from optimizer.reports.prediction.document import prediction_document
from optimizer.reports.prediction.figures import peaks_figure, records_figure, spectra_figure
from problems import Problem, load_problem
from problems.loading.recordings.library import read_library
from problems.model.arrays import Floats
from problems.model.fault import Fault

FILES: tuple[str, ...] = ("anza.csv", "peaks.png", "records.png", "response.png")
RECORDS = {"anza_2013": "network AZ, in EXAMPLE_1 of https://github.com/blrodd/second_moment"}

SHOWN_HZ = (0.5, 1.0, 2.0, 4.0, 8.0, 16.0)

_SOURCE = "Wu's report"
_WITHIN = f"within a factor of {AGREEMENT_FACTOR:g}"
_FITTED_STRESS_RATIO = 7.2


def _larger(problem: Problem, side_km: float, rise_time_s: float) -> Problem:
    """Return the problem with the same moment and hypocentre on a square fault of another size."""
    (plane,), (rupture,) = problem.fault.segments, problem.ruptures
    plane = replace(
        plane,
        top_km=plane.top_km + (plane.width_km - side_km) / 2,
        length_km=side_km,
        width_km=side_km,
        slip_m=plane.slip_m * (plane.width_km / side_km) ** 2,
    )
    rupture = replace(rupture, hypocenter_km=(side_km / 2, side_km / 2), rise_time_s=rise_time_s)
    return replace(problem, fault=Fault((plane,)), ruptures=(rupture,))


def _over_recorded(document: Json, name: str) -> Floats:
    return np.array([one[name]["median"] / one[name]["recorded"] for one in document["stations"]])


def _summary(document: Json) -> Json:
    fourier = np.exp(np.log(_over_recorded(document, "fourier_m_s")).mean(axis=0))
    return {
        "elements": document["elements"],
        "event": document["library"][0],
        "fourier": fourier[np.isin(FREQUENCIES_HZ, SHOWN_HZ)].tolist(),
        **document["mainshock"],
    }


def _site_correlation(document: Json) -> float:
    """Return the correlation of summed and recorded log peak acceleration.

    A fitted power law of distance is first removed from each.
    """
    stations, depth_km = document["stations"], 13.0
    away = np.log(np.hypot([one["distance_km"] for one in stations], depth_km))
    peaks = np.log([[one["pga_m_s2"][key] for key in ("median", "recorded")] for one in stations])
    slope, level = np.polyfit(away, peaks, 1)
    return float(np.corrcoef((peaks - np.outer(away, slope) - level).T)[0, 1])


def _claims(documents: dict[str, Json], sums: dict[str, Json]) -> list[Claim]:
    peaks = [sums[name]["pga_ratio"]["mean"] for name in ("first", "default", "fitted")]
    low = sums["default"]["fourier"][:3]
    correlation = _site_correlation(documents["default"])
    moment = sums["sized"]["event"]["moment_nm"] / sums["default"]["event"]["moment_nm"]
    return [
        Claim(
            "Small earthquakes sum to a large one's motion: at low frequencies",
            _SOURCE,
            f"Fourier amplitude at 0.5, 1 and 2 Hz is {_WITHIN} of the mainshock's",
            tuple(agrees(ratio, 1) for ratio in low),
            ratios(low),
        ),
        Claim(
            "Small earthquakes sum to a large one's motion: in peak acceleration",
            _SOURCE,
            f"It is {_WITHIN} of the mainshock's, with no, one and two steps of tuning",
            tuple(agrees(float(ratio), 1) for ratio in peaks),
            ratios(peaks),
        ),
        Claim(
            "A small earthquake's record carries the true path and site",
            _SOURCE,
            "Summed and recorded peaks correlate above 0.7, once their decay with distance is out",
            (correlation > 0.7,),
            ratios([correlation]),
        ),
        Claim(
            "Synthetics of a simple crust give a small earthquake's scale",
            _SOURCE,
            f"The fitted moment is {_WITHIN} of that from the magnitude",
            (agrees(float(moment), 1),),
            ratios([moment]),
        ),
    ]


def run(bench: Bench) -> Chapter:
    problem = load_problem(Path(__file__).with_name("anza.toml"))
    library = read_library(bench.records / "anza_2013", [])
    cases: dict[str, tuple[Problem, dict[str, Any]]] = {
        "first": (_larger(problem, 2.0, 0.15), {}),
        "default": (problem, {}),
        "fitted": (problem, {"stress_ratio": _FITTED_STRESS_RATIO}),
        "sized": (problem, {"fit_moments": True}),
    }
    predictions, documents = {}, {}
    for name, (case, options) in cases.items():
        bench.say(f"Anza: the {name} sum")
        options |= {"mainshock": library.mainshock, "origin": library.origin}
        predictions[name] = predict(case, library.events, library.sensors, **options)
        documents[name] = prediction_document(predictions[name], seed=0)
    sums = {name: _summary(document) for name, document in documents.items()}
    shown, stations = predictions["default"], documents["default"]["stations"]
    titles = "Period, s", "Pseudo-acceleration, m/s²"
    rows = (
        {"sum": name, "station": one["station"], "distance_km": one["distance_km"]}
        | {f"pga_{key}_m_s2": one["pga_m_s2"][key] for key in ("median", "low", "high", "recorded")}
        for name, document in documents.items()
        for one in document["stations"]
    )
    return Chapter(
        "Anza 2013: a mainshock from its aftershock",
        _claims(documents, sums),
        {"problem": problem, "sums": sums, "document": documents["default"]}
        | {"shown_hz": SHOWN_HZ, "fitted": _FITTED_STRESS_RATIO},
        {
            "peaks.png": peaks_figure(shown, stations),
            "records.png": records_figure(shown, stations),
            "response.png": spectra_figure(stations, "response_m_s2", PERIODS_S, titles),
        },
        {"anza.csv": csv_text(rows)},
    )
