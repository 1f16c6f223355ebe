"""The files of `invert --out`."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fitness.event.fit import Fit
from fitness.event.inversion import EventInversion
from fitness.inversion.observations import Observations
from fitness.inversion.waveforms import as_waveforms
from optimizer.reports.documents import json_text, records_csv
from optimizer.reports.page import page_files
from optimizer.reports.phrases import number
from optimizer.reports.plots import maps
from optimizer.reports.plots.land import draw_land
from optimizer.reports.plots.panels import Panel, panel_sheet
from optimizer.reports.plots.sheets import map_sheet
from optimizer.reports.plots.style import GAIN_COLOURS, INK, VERMILION, house_style
from optimizer.reports.plots.waveforms import waveform_sheet
from optimizer.reports.templating import Facts
from problems.formats.faults.fsp_writing import fsp_text

_TRACES = 10


def _slips(found: EventInversion) -> Figure:
    fault, stated_m = found.problem.fault, found.problem.fault.subfaults.slip_m
    shares = {
        "Bayesian": found.bayesian.moments,
        "Non-negative": found.nonnegative.moments,
        "Error of the Bayesian slip": found.subfault_error_nm / found.stated_nm,
        "The error with no records": found.prior_error_nm / found.stated_nm,
    }
    panels = [
        Panel(title, fault, v * stated_m, found.problem.ruptures) for title, v in shares.items()
    ]
    return panel_sheet([panels[:2], panels[2:]], "Slip (m)", GAIN_COLOURS)


def _waveforms(found: EventInversion, fit: Fit) -> Figure:
    problem, seen = found.problem, fit.observations
    waving = np.flatnonzero(np.isfinite(seen.noise_m2[..., 1:]).any(axis=(1, 2)))
    stations = [problem.stations[at] for at in waving]
    seen = Observations(seen.spectra_m[:, waving], seen.noise_m2[waving])
    hz, predicted_m = fit.inversion.frequencies_hz, fit.solution.predicted_m[:, waving]
    fits = as_waveforms(problem, problem.ruptures[0], stations, hz, seen, predicted_m)
    return waveform_sheet(problem, stations, fits, _TRACES)


def _offsets(found: EventInversion) -> Figure | None:
    problem, fit = found.problem, found.bayesian
    given = np.flatnonzero(np.isfinite(fit.observations.noise_m2[:, :2, 0]).all(axis=1))
    if not len(given):
        return None
    stations, (figure, axes) = [problem.stations[at] for at in given], map_sheet()
    maps.frame_map(axes, problem, stations)
    maps.draw_fault(axes, problem)
    both_m = [
        m[0, given, :2, 0].real for m in (fit.observations.spectra_m, fit.solution.predicted_m)
    ]
    longest_m = float(np.linalg.norm(both_m[0], axis=1).max()) or 1.0
    labels = f"Recorded, up to {number(longest_m, 2)} m", "Fitted"
    for offsets_m, colour, label in zip(both_m, (INK, VERMILION), labels, strict=True):
        look: dict[str, Any] = {
            "scale": 7 * longest_m,
            "width": 0.004,
            "color": colour,
            "zorder": 7,
        }
        axes.quiver(*maps.places(problem, stations).T, *offsets_m.T[::-1], label=label, **look)
    maps.label_stations(axes, problem, [(s, s.code, INK) for s in stations[:30]], stations)
    draw_land(axes)
    maps.draw_legend(axes)
    return figure


def _slip_file(found: EventInversion) -> bytes:
    """Return the Bayesian slip as an FSP file.

    The format has no backward slip, so that is set to zero and the rest is scaled to keep the
    moment.
    """
    problem, moments = found.problem, np.maximum(found.bayesian.moments, 0)
    moments *= found.moment_nm / (found.stated_nm @ moments)
    slip_m = moments * problem.fault.subfaults.slip_m
    band_hz = found.bayesian.band_hz or (0.0, 0.0)
    text = fsp_text(problem, problem.ruptures[0], slip_m, found.moment_nm, band_hz)
    return text.encode(errors="replace")


def inversion_files(facts: Facts) -> dict[str, bytes]:
    found: EventInversion = facts["found"]
    with house_style():
        figures = {"slip.png": _slips(found)}
        if offsets := _offsets(found):
            figures["offsets.png"] = offsets
        for kind in ("bayesian", "nonnegative"):
            if (fit := getattr(found, kind)).band_hz:
                figures[f"fits-{kind}.png"] = _waveforms(found, fit)
        files = page_files("inversion", facts, figures)
    files["inversion.json"] = json_text(facts["document"]).encode()
    files["misfits.csv"] = records_csv(facts["document"]["stations"])
    return files | ({"slip.fsp": _slip_file(found)} if found.moment_nm > 0 else {})
