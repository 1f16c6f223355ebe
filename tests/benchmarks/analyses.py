"""Recorded waves: against ObsPy, as a whole command, and at ten times the length."""

import time
import tracemalloc
from pathlib import Path

import numpy as np

from fitness.analysis.api import (
    analyze_dispersion,
    analyze_fk,
    analyze_polarization,
    analyze_subevents,
)
from optimizer import experiments
from optimizer.experiments.teleseisms.peer import obspy_beam, peer_stream
from problems.loading.recordings.streams import make_recordings
from tests.benchmarks.commands import run
from tests.fitness.analysis import test_subevents as bursts
from tests.fitness.analysis.waves import START, as_stream, love, plane_wave

RECORDS = Path(__file__).resolve().parents[3] / "shared" / "records"
BAND_HZ, SLIDING_S = (0.3, 1.0), 25


def _fastest(work, rounds=3):
    """CPU seconds, and what the work returned."""
    seconds = []
    for _ in range(rounds):
        began = time.process_time()
        result = work()
        seconds.append(time.process_time() - began)
    return min(seconds), result


def sliding():
    """Ours does more in each window: Capon's method too, and a refinement of both peaks."""
    rng = np.random.default_rng(0)
    for stations in (13, 40):
        places_km = rng.uniform(-50, 50, (stations, 2))
        wave = plane_wave(27, 20, hz=0.6, width_hz=0.2, seed=0, places_km=places_km, duration_s=600)
        stream = as_stream(wave, places_km, noise=0.05, only="Z")
        options = {"band_hz": BAND_HZ, "sliding_s": SLIDING_S, "max_slowness_s_km": 0.15}
        ours_s, ours = _fastest(lambda: analyze_fk(stream, **options))  # noqa: B023
        given = peer_stream(make_recordings(stream)), BAND_HZ, (0, 599), SLIDING_S, ours.axis_s_km
        theirs_s, theirs = _fastest(lambda: obspy_beam(*given), rounds=1)  # noqa: B023
        directions = [window.beam.back_azimuth_deg for window in ours.windows]
        yield {
            "stations": stations,
            "grid": f"{len(ours.axis_s_km)} a side",
            "windows, ours and ObsPy's": f"{len(directions)}, {len(theirs)}",
            "back azimuth (true 27)": f"{np.median(directions):.1f}, {np.median(theirs[:, 0]):.1f}",
            "CPU s": f"{ours_s:.2f}, {theirs_s:.2f}",
            "times as fast (target 5)": f"{theirs_s / len(theirs) / ours_s * len(directions):.1f}",
        }


def imperial_valley():
    folder = RECORDS / "imperial_valley_1979"
    if not folder.is_dir():
        yield {"skipped": f"the records are not in {folder}"}
        return
    problem = Path(experiments.__file__).with_name("imperial_valley") / "problem.toml"
    usages = [run("analyze", "subevents", problem, folder, every_s=60) for _ in range(3)]
    yield {
        "stations": len(usages[0].result["stations"]),
        "sub-events": len(usages[0].result["events"]),
        "whole command, s (target 5)": f"{np.median([usage.seconds for usage in usages]):.1f}",
    }


def _array(times):
    wave = plane_wave(75, 2.5, love(75), seed=0, duration_s=600 * times)
    return as_stream(wave, noise=0.05)


def _rupture(times):
    stream, rng = bursts.records(0, [0, 11, 24]), np.random.default_rng(0)
    for trace in stream:
        trace.data = np.append(
            trace.data, 2e-4 * rng.standard_normal((15 * times - 1) * len(trace))
        )
    return stream


def _cost(analysis, stream):
    seconds, _ = _fastest(lambda: analysis(stream), rounds=2)
    tracemalloc.start()
    analysis(stream)
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return seconds, megabytes


def length():
    """10 minutes of records against 100. A ratio of 10 is linear."""
    band, problem = {"band_hz": (0.3, 0.7)}, bursts.problem_from(0)
    for name, records, analysis in (
        ("polarization", _array, lambda stream: analyze_polarization(stream, **band)),
        ("fk, sliding", _array, lambda stream: analyze_fk(stream, sliding_s=60, **band)),
        ("dispersion", _array, lambda stream: analyze_dispersion(stream, **band)),
        ("subevents", _rupture, lambda stream: analyze_subevents(problem, stream, origin=START)),
    ):
        short, long = (_cost(analysis, records(times)) for times in (1, 10))
        yield {
            "analysis": name,
            "CPU s": f"{short[0]:.2f}, {long[0]:.2f}",
            "time ratio": f"{long[0] / short[0]:.1f}",
            "peak MB": f"{short[1]:.0f}, {long[1]:.0f}",
            "memory ratio": f"{long[1] / short[1]:.1f}",
        }
