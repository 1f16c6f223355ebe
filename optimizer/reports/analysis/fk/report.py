"""The files of `analyze fk --out`."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Circle

from fitness.analysis.arrays.fk import FK
from fitness.analysis.arrays.plane_wave import square
from fitness.analysis.wave_types import INCOHERENT
from optimizer.reports.analysis.figures import TIME_LABEL, draw_by_type, legend_below, stacked_sheet
from optimizer.reports.documents import records_csv
from optimizer.reports.page import page_files
from optimizer.reports.plots.sheets import WIDTH_IN, add_axes
from optimizer.reports.plots.style import BLUE, GREY, INK, VERMILION, house_style, literal
from optimizer.reports.templating import Facts
from problems.model.arrays import Floats, Singles

FILES = ("report.html", "fk.json", "fk.csv", "fk.png", "array.png", "windows.png")

_NODES = np.linspace(-1, 1, 201)
_FLOOR_DB = 15
_MOST_LABELS = 30
_MOST_LOBES = 20  # from the centre of the response to its edge


def _pair() -> tuple[Figure, Axes, Axes]:
    figure = Figure((WIDTH_IN, 3.45))
    return figure, add_axes(figure, 0.8, 0.55, 2.45, 2.45), add_axes(figure, 4.0, 0.55, 2.45, 2.45)


def _draw_power(axes: Axes, power: Floats | Singles, reach_s_km: float) -> AxesImage:
    decibels = 10 * np.log10(np.maximum(power / power.max(), 1e-9))
    extent = (-reach_s_km, reach_s_km, -reach_s_km, reach_s_km)
    axes.set(xlabel="Slowness to the east, s/km", ylabel="Slowness to the north, s/km")
    axes.locator_params(nbins=5)
    return axes.imshow(decibels, "YlGnBu", origin="lower", extent=extent, vmin=-_FLOOR_DB, vmax=0)


def _add_bar(figure: Figure, image: AxesImage) -> None:
    figure.colorbar(image, cax=add_axes(figure, 6.55, 0.55, 0.1, 2.45), ticks=[-15, -10, -5, 0])
    figure.axes[-1].set_title("dB", fontsize=9)


def power_maps(result: FK) -> Figure:
    figure, left, right = _pair()
    wave = result.wave
    wanted_s_km = max(
        2.5 * result.slowness_s_km, result.slowness_s_km + 1.5 * result.limits_s_km[0]
    )
    reach_s_km = max(min(wanted_s_km, result.max_slowness_s_km), 1.1 * result.slowness_s_km)
    for axes, name, power, peak in (
        (left, "Capon", wave.capon_power, wave.capon),
        (right, "Beam", wave.beam_power, wave.beam),
    ):
        image = _draw_power(axes, power(square(reach_s_km * _NODES))[0], reach_s_km)
        axes.add_patch(Circle((0, 0), peak.slowness_s_km, fill=False, ec=GREY, ls=":", lw=0.8))
        axes.plot(0, 0, "+", color=GREY)
        axes.plot(*peak.vector, "o", mfc="none", mec=VERMILION, ms=11, mew=1.2)
        axes.set_title(f"{name}: {peak.back_azimuth_deg:.0f}°, {peak.slowness_s_km:.3g} s/km")
    right.set_ylabel("")
    _add_bar(figure, image)
    return figure


def array_response(result: FK) -> Figure:
    figure, plan, response = _pair()
    array, geometry = result.array, result.array.geometry
    plan.plot(*geometry.positions_km.T, "^", color=BLUE, ms=5)
    if len(array.codes) <= _MOST_LABELS:
        for code, place_km in zip(array.codes, geometry.positions_km, strict=True):
            plan.annotate(literal(code, 8), place_km, (3, 3), textcoords="offset points", size=7)
    half_km = 1.25 * np.abs(geometry.positions_km).max() * np.array([-1, 1])
    plan.set(xlim=half_km, ylim=half_km, xlabel="East, km", ylabel="North, km", title="Stations")
    frequency_hz = result.strongest.frequency_hz
    reach_s_km = min(1.25 * max(result.limits_s_km), _MOST_LOBES * result.limits_s_km[0])
    power = geometry.response(frequency_hz * reach_s_km * _NODES)
    _add_bar(figure, _draw_power(response, power, reach_s_km))
    for radius_s_km, line in zip(result.limits_s_km, ("-", "--"), strict=True):
        response.add_patch(Circle((0, 0), radius_s_km, fill=False, ec=VERMILION, ls=line))
    response.set_title(f"Response at {frequency_hz:.2g} Hz")
    return figure


def against_time(result: FK) -> Figure:
    labels = "Amplitude", "Coherence", "Back azimuth, °", "Slowness, s/km"
    figure, panels = stacked_sheet(labels, 6.0)
    windows = result.windows
    times_s = [(each.start_s + each.end_s) / 2 for each in windows]
    types = [w.wave_type or ("coherent" if w.coherent else INCOHERENT) for w in windows]
    rows = [
        (w.amplitude, w.beam.power, w.capon.back_azimuth_deg, w.capon.slowness_s_km)
        for w in windows
    ]
    for axes, values in zip(panels, np.transpose(rows), strict=True):
        draw_by_type(axes, times_s, values, types)
        axes.axvline((result.strongest.start_s + result.strongest.end_s) / 2, color=INK, lw=0.5)
    slowest_s_km = max(
        w.capon.slowness_s_km for w in windows if w.coherent or w is result.strongest
    )
    panels[1].set_ylim(0, 1.05)
    panels[2].set(ylim=(-10, 370), yticks=range(0, 361, 90))
    panels[3].set(ylim=(0, 1.3 * slowest_s_km or None), xlabel=TIME_LABEL)
    legend_below(figure, panels[0])
    return figure


def files(facts: Facts) -> dict[str, bytes]:
    result: FK = facts["result"]
    with house_style():
        figures = {"fk.png": power_maps(result), "array.png": array_response(result)}
        if len(result.windows) > 1:
            figures["windows.png"] = against_time(result)
        pages = page_files("analysis/fk", facts, figures)
    rows = [
        row | {f"beam_{key}": value for key, value in row["beam"].items()}
        for row in facts["document"]["windows"]
    ]
    return pages | {"fk.csv": records_csv(rows)}
