"""The files of `analyze dispersion --out`."""

import numpy as np
from matplotlib.figure import Figure

from fitness.analysis.arrays.dispersion import Dispersion
from fitness.analysis.arrays.love import love_velocity_km_s
from optimizer.reports.analysis.figures import draw_by_type, legend_below, stacked_sheet
from optimizer.reports.documents import records_csv
from optimizer.reports.page import page_files
from optimizer.reports.plots.charts import plain_log_scale
from optimizer.reports.plots.style import GREY, INK, house_style
from optimizer.reports.templating import Facts

FILES = ("report.html", "dispersion.json", "dispersion.csv", "dispersion.png")


def curve(result: Dispersion) -> Figure:
    figure, (speeds, directions) = stacked_sheet(("Phase velocity, km/s", "Back azimuth, °"), 5.4)
    points = result.points
    periods_s = [point.period_s for point in points]
    types = ["in doubt" if point.doubt else point.wave_type or "coherent" for point in points]
    draw_by_type(speeds, periods_s, [point.velocity_km_s for point in points], types, size=5)
    draw_by_type(directions, periods_s, [point.back_azimuth_deg for point in points], types, size=5)
    line_s = np.geomspace(periods_s[0] / 1.15, periods_s[-1] * 1.15, 200)
    shown = [point.velocity_km_s for point in points if not point.doubt]
    if result.layers:
        model_km_s = love_velocity_km_s(result.layers, line_s)
        speeds.plot(line_s, model_km_s, color=INK, linewidth=1, label="Model", zorder=1)
        shown += model_km_s[np.isfinite(model_km_s)].tolist()
    resolution, aliasing = result.array.geometry.limits_per_km
    for per_km, line, label in ((resolution, ":", "Resolution"), (aliasing / 2, "--", "Aliasing")):
        speeds.plot(line_s, 1 / (per_km * line_s), line, color=GREY, linewidth=0.8, label=label)
    speeds.set_ylim(0.7 * min(shown, default=0), 1.2 * max(shown, default=5))
    directions.set(ylim=(-10, 370), yticks=range(0, 361, 90), xlabel="Period, s")
    plain_log_scale(directions, "x", periods_s)
    directions.set_xlim(line_s[0], line_s[-1])
    legend_below(figure, speeds)
    return figure


def files(facts: Facts) -> dict[str, bytes]:
    with house_style():
        pages = page_files("analysis/dispersion", facts, {"dispersion.png": curve(facts["result"])})
    return pages | {"dispersion.csv": records_csv(facts["document"]["points"])}
