"""The JSON of `synthesize`."""

from typing import TYPE_CHECKING

import numpy as np

from optimizer.reports.documents import Json, problem_keys, station_keys
from problems import Problem
from problems.formats.waveforms.writing import miniseed_names
from problems.model.recordings import SI_UNITS

if TYPE_CHECKING:
    from obspy import Stream


def synthesis_document(
    problem: Problem, stream: "Stream", rupture: int, low_pass_hz: float
) -> Json:
    stats, stations = stream[0].stats, problem.stations
    peaks = np.reshape([np.abs(trace.data).max() for trace in stream], (len(stations), 3))
    east, north = problem.positions_km(stations).T
    epicenter_km = problem.fault.hypocenter_km(problem.ruptures[rupture])
    away_km = np.hypot(east - epicenter_km[0], north - epicenter_km[1])
    files = miniseed_names([station.code for station in stations])
    return {
        **problem_keys(problem),
        "rupture": problem.ruptures[rupture].name,
        "motion": stats.motion,
        "unit": SI_UNITS[stats.motion],
        "origin": str(stats.starttime),
        "interval_s": stats.delta,
        "duration_s": stats.npts * stats.delta,
        "low_pass_hz": low_pass_hz,
        "stations": [
            {
                **station_keys(station),
                "file": file,
                "distance_km": km,
                **dict(zip(("peak_north", "peak_east", "peak_up"), peak, strict=True)),
            }
            for station, file, km, peak in zip(stations, files, away_km, peaks, strict=True)
        ],
    }
