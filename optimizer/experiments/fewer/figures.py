"""The figures of Parkfield with fewer stations."""

from matplotlib.figure import Figure

from optimizer.experiments.fewer.study import PUBLISHED_COUNT, PUBLISHED_SIGMA, Curve, Thinning
from optimizer.experiments.small_maps import draw_ground, map_grid, shared_legend
from optimizer.reports.phrases import number
from optimizer.reports.plots.charts import plain_log_scale, tidy
from optimizer.reports.plots.maps import NEW, draw_stations, places
from optimizer.reports.plots.sheets import add_axes
from optimizer.reports.plots.style import BLUE, INK, ORANGE, PALE

_LOOKS = ((ORANGE, "s"), (BLUE, "o"))


def curves(study: Thinning) -> Figure:
    """Plot sigma and its bound, and the coherent error of the same layouts, on one scale."""
    figure = Figure((11, 5.2))
    left, right = (add_axes(figure, at, 1.2, 4.6, 3.6) for at in (0.8, 6.2))
    existing, errors = study.existing, []
    for curve, (colour, marker) in zip(study.curves, _LOOKS, strict=True):
        counts, results = list(curve.results), curve.results.values()
        sigmas, coherent = zip(*((r.sigma_max, r.after.coherent_max) for r in results), strict=True)
        bounds = [r.lower_bound or float("nan") for r in results]
        left.plot(counts, sigmas, marker=marker, ms=4, color=colour, label=curve.title)
        left.plot(counts, bounds, "--", color=colour, linewidth=1, label="Its lower bound")
        right.plot(counts, coherent, marker=marker, ms=4, color=colour)
        errors += [*sigmas, *coherent]
    paper = f"The paper's {PUBLISHED_COUNT} stations"
    left.plot(PUBLISHED_COUNT, PUBLISHED_SIGMA, "*", color=INK, ms=10, label=paper)
    for axes, title, level in (
        (left, "Sigma of the best layout found", existing.sigma_max),
        (right, "Coherent error of the same layouts", existing.coherent_max),
    ):
        label = f"The existing {len(existing.stations)} stations"
        axes.axhline(level, color=INK, linewidth=1, linestyle=":", label=label)
        plain_log_scale(axes, "x", counts)
        plain_log_scale(axes, "y", errors)
        axes.set_xticks([1, 2, 3, 4, 5, 7, 10, 16, PUBLISHED_COUNT, counts[-1]])
        axes.set_ylim(min(errors) / 1.3, max(errors) * 1.3)
        axes.set(title=title, xlabel="Stations", ylabel="Error, as a share of the moment")
        tidy(axes)
    figure.legend(handles=left.get_legend_handles_labels()[0], loc="lower center", ncols=3)
    return figure


def layout_maps(study: Thinning, shown: list[tuple[Curve, int]]) -> Figure:
    problem = study.existing.problem
    figure, panels = map_grid((len(shown) + 1) // 2, 2, 4.0)
    for axes, (curve, count) in zip(panels, shown, strict=False):
        found = curve.results[count]
        draw_ground(axes, problem, problem.sites)
        x, y = places(problem, found.problem.sites).T
        axes.scatter(x, y, s=3, c=PALE, linewidths=0, label="Candidate site", zorder=1)
        draw_stations(axes, problem, found.stations, "Station", {**NEW, "s": 40})
        axes.set_title(f"{curve.title}, {count} stations: sigma {number(found.sigma_max)}")
    shared_legend(figure)
    return figure
