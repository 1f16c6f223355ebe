"""The page of the P wave at Graefenberg, and of the surface waves at Ulaanbaatar."""

from itertools import product
from pathlib import Path

import numpy as np

from fitness.analysis.arrays.fk import FK, fk
from fitness.analysis.polarization import StationPolarization, polarization
from optimizer.experiments.chapter import Bench, Chapter, csv_text
from optimizer.experiments.claims import Claim
from optimizer.experiments.teleseisms.peer import obspy_beam, peer_stream
from optimizer.reports.analysis.fk.report import power_maps
from optimizer.reports.analysis.polarization.report import against_time
from optimizer.reports.documents import Json
from problems.loading.recordings.files import load_recordings

FILES: tuple[str, ...] = ("graefenberg.csv", "ulaanbaatar.csv", "fk.png", "polarization.png")
RECORDS = {
    "graefenberg_1991": "network GR, array_grf_1991-12-17 of https://github.com/obspy/examples",
    "ulaanbaatar_2015": "station IU.ULN, IU_ULN_2015-07-18T02 of https://github.com/obspy/examples",
}

# Along the great circles from the catalogues' hypocentres; the slowness is that of iasp91.
KURIL_DEG, KURIL_S_KM, SANTA_CRUZ_DEG = 26.5, 0.0502, 121.1

_P_START_S = 710.0  # after the first sample, and 4.4 s before the P wave
_P_LENGTHS_S, _P_BANDS_HZ = (25.0, 20.0, 30.0), ((0.3, 1.0), (0.2, 0.8), (0.5, 1.5))
_SURFACE_WINDOWS_S = {"Love": (1950, 2100), "Rayleigh": (2250, 2450)}
_SURFACE_BANDS_HZ = (0.02, 0.04), (0.01, 0.02)
_SHOWN_S = 1700, 2700


def _graefenberg(folder: Path) -> tuple[FK, list[Json]]:
    rows: list[Json] = []
    results = []

    def add(method: str, back_azimuth_deg: float, slowness_s_km: float) -> None:
        setting = {"length_s": length_s, "low_hz": band_hz[0], "high_hz": band_hz[1]}
        found = {"back_azimuth_deg": back_azimuth_deg, "slowness_s_km": slowness_s_km}
        rows.append({"method": method, **setting, **found})

    for length_s, band_hz in product(_P_LENGTHS_S, _P_BANDS_HZ):
        window_s = _P_START_S, _P_START_S + length_s
        recordings = load_recordings(folder, window=window_s)
        results.append(fk(recordings, band_hz))
        wave = results[-1].strongest
        for method, peak in (("Capon", wave.capon), ("Conventional beam", wave.beam)):
            add(method, peak.back_azimuth_deg, peak.slowness_s_km)
        if len(results) == 1:
            axis = np.linspace(-0.1, 0.1, 201)
            peer = obspy_beam(peer_stream(recordings), band_hz, window_s, length_s, axis)
            add("ObsPy's beam", *peer[0].tolist())
    return results[0], rows


def _ellipse(
    folder: Path, band_hz: tuple[float, float], window_s: tuple[int, int]
) -> StationPolarization:
    return polarization(load_recordings(folder, window=window_s), band_hz).stations[0]


def _ulaanbaatar(folder: Path) -> list[Json]:
    rows = []
    for (wave, window_s), band_hz in product(_SURFACE_WINDOWS_S.items(), _SURFACE_BANDS_HZ):
        found, love = _ellipse(folder, band_hz, window_s), wave == "Love"
        key = "azimuth_deg" if love else "back_azimuth_deg"
        running = getattr(found.ellipses, key)
        rows.append(
            {"wave": wave, "low_hz": band_hz[0], "high_hz": band_hz[1], "named": found.wave_type}
            | {"expected_deg": SANTA_CRUZ_DEG - 90 * love, "found_deg": getattr(found, key)}
            | {"least_deg": float(running.min()), "most_deg": float(running.max())}
            | {"dip_deg": found.dip_deg, "ellipticity": found.ellipticity}
        )
    return rows


def _direction_claim(statement: str, rows: list[Json]) -> Claim:
    return Claim(
        statement,
        "the great circle from the USGS hypocentre",
        "Its direction is within 10° in both bands",
        tuple(abs(row["found_deg"] - row["expected_deg"]) <= 10 for row in rows),
        ", ".join(f"{row['found_deg']:.1f}°" for row in rows),
        f"{rows[0]['expected_deg']:.1f}°",
    )


def _claims(wave: FK, surface: list[Json]) -> list[Claim]:
    ratio = wave.slowness_s_km / KURIL_S_KM
    return [
        Claim(
            "The P wave at Graefenberg comes from the Kuril Islands",
            "the great circle from the ISC hypocentre",
            "Capon's back azimuth is within 3°",
            (abs(wave.back_azimuth_deg - KURIL_DEG) <= 3,),
            f"{wave.back_azimuth_deg:.1f}°",
            f"{KURIL_DEG}°",
        ),
        Claim(
            "The P wave at Graefenberg has the slowness of one from 77° away",
            "iasp91",
            "Capon's slowness is within 20 %",
            (abs(ratio - 1) <= 0.2,),
            f"{wave.slowness_s_km:.4f} s/km",
            f"{KURIL_S_KM} s/km",
            f"{ratio:.2f}",
        ),
        _direction_claim("The Love wave at Ulaanbaatar moves across its path", surface[:2]),
        _direction_claim("The Rayleigh wave at Ulaanbaatar turns along its path", surface[2:]),
        Claim(
            "One station's polarization tells Love from Rayleigh waves at Ulaanbaatar",
            "",
            "Each is named rightly in both bands",
            tuple(row["named"].startswith(row["wave"]) for row in surface),
            ", ".join(row["named"] for row in surface),
        ),
    ]


def run(bench: Bench) -> Chapter:
    array, station = (bench.records / name for name in RECORDS)
    bench.say("Graefenberg")
    wave, peaks = _graefenberg(array)
    bench.say("Ulaanbaatar")
    surface = _ulaanbaatar(station)
    shown = _ellipse(station, (0.01, 0.04), _SHOWN_S)
    return Chapter(
        "Graefenberg and Ulaanbaatar: waves from known directions",
        _claims(wave, surface),
        {"wave": wave, "peaks": peaks, "surface": surface, "windows": _SURFACE_WINDOWS_S}
        | {"known": (KURIL_DEG, KURIL_S_KM)},
        {"fk.png": power_maps(wave), "polarization.png": against_time(shown)},
        {"graefenberg.csv": csv_text(peaks), "ulaanbaatar.csv": csv_text(surface)},
    )
