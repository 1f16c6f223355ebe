"""The files of `predict --out`."""

import numpy as np

from fitness.motion.empirical.result import Prediction
from fitness.motion.empirical.shaking import FREQUENCIES_HZ, PERIODS_S
from optimizer.reports.documents import Json, json_text, records_csv
from optimizer.reports.page import page_files
from optimizer.reports.plots.style import house_style
from optimizer.reports.prediction.figures import peaks_figure, records_figure, spectra_figure
from optimizer.reports.templating import Facts
from problems.formats.waveforms.writing import STATIONS_FILE, miniseed_files

FILES = (
    *("report.html", "prediction.json", "peaks.csv", "spectra.csv", STATIONS_FILE),
    *("peaks.png", "records.png", "response.png", "fourier.png"),
)

_SPECTRA = {
    "response": ("response_m_s2", PERIODS_S, ("Period, s", "Pseudo-acceleration, m/s²")),
    "fourier": ("fourier_m_s", FREQUENCIES_HZ, ("Frequency, Hz", "Fourier amplitude, m/s")),
}


def _peaks(document: Json) -> list[Json]:
    return [
        {"station": station["station"], "rupture": rupture}
        | {name: station[name]["ruptures"][at] for name in ("pga_m_s2", "pgv_m_s")}
        for station in document["stations"]
        for at, rupture in enumerate(document["ruptures"])
    ]


def _spectra(document: Json) -> list[Json]:
    return [
        {"station": station["station"], "spectrum": name, "period_s": period_s}
        | {"frequency_hz": 1 / period_s}
        | {key: None if values is None else values[at] for key, values in station[name].items()}
        for station in document["stations"]
        for name, periods_s in (("response_m_s2", PERIODS_S), ("fourier_m_s", 1 / FREQUENCIES_HZ))
        for at, period_s in enumerate(periods_s)
    ]


def prediction_files(facts: Facts, prediction: Prediction) -> dict[str, bytes]:
    """Return the report's files by name.

    The first rupture's records lie beside the report, and each other rupture's in a subfolder.
    """
    document = facts["document"]
    stations = document["stations"]
    with house_style():
        figures = {
            "peaks.png": peaks_figure(prediction, stations),
            "records.png": records_figure(prediction, stations),
        }
        for name, (key, x, titles) in _SPECTRA.items():
            if any(np.isfinite(station[key]["median"]).any() for station in stations):
                figures[f"{name}.png"] = spectra_figure(stations, key, x, titles)
        files = page_files("prediction", facts, figures)
    files["prediction.json"] = json_text(document).encode()
    files["peaks.csv"], files["spectra.csv"] = map(
        records_csv, (_peaks(document), _spectra(document))
    )
    for rupture in range(len(prediction.stations[0].records)):
        folder = f"rupture-{rupture + 1}/" * (rupture > 0)
        files |= {folder + k: v for k, v in miniseed_files(prediction.stream(rupture)).items()}
    return files
