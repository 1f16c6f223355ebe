"""The figures of `predict`. A sum is blue and a recorded mainshock vermilion."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from fitness.motion.empirical.result import Prediction, StationPrediction
from optimizer.reports.documents import Json
from optimizer.reports.plots.sheets import WIDTH_IN, add_axes
from optimizer.reports.plots.style import BLUE, GREY, VERMILION, literal
from problems.model.arrays import Floats

_MOST_DRAWN = 12
_COLUMNS = 4


def drawn(stations: Sequence[Json]) -> list[int]:
    """Return the indices of a few stations, evenly spread from the nearest to the farthest."""
    order = np.argsort([station["distance_km"] for station in stations])
    return order[
        np.unique(np.linspace(0, len(order) - 1, _MOST_DRAWN).round().astype(int))
    ].tolist()


def _label(station: Json) -> str:
    return f"{literal(station['station'], 8)}, {station['distance_km']:.0f} km"


def _plain(axes: Axes) -> None:
    """Label logarithmic axes as 0.1 and 1, with 2 and 5 between them if there is room."""
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "log":
            low, high = axis.get_view_interval()
            room = high < (200 if axis is axes.yaxis else 10) * low
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if room else (1,)))
            axis.set_major_formatter(StrMethodFormatter("{x:g}"))
            axis.set_minor_formatter(NullFormatter())


def peaks_figure(prediction: Prediction, stations: Sequence[Json]) -> Figure:
    figure, scale = Figure((WIDTH_IN, 3.6)), prediction.full_scale
    away_km = [station["distance_km"] for station in stations]
    panels = (("pga_m_s2", "acceleration", "m/s²"), ("pgv_m_s", "velocity", "m/s"))
    keys: dict[str, Artist] = {}
    for column, (name, motion, unit) in enumerate(panels):
        axes = add_axes(figure, 0.7 + 3.55 * column, 0.9, 2.8, 2.4)
        median, low, high, recorded = (
            np.array([station[name][key] for station in stations], float)
            for key in ("median", "low", "high", "recorded")
        )
        bars = median - low, high - median
        axes.errorbar(away_km, median, bars, fmt="o", ms=4, color=BLUE, label="Median and range")
        if np.isfinite(recorded).any():
            axes.plot(away_km, recorded, "x", color=VERMILION, label="Recorded", zorder=3)
        if scale.motion == motion and scale.size < 10 * high.max():
            axes.axhline(
                scale.size, color=GREY, linestyle="--", label=f"Full scale, {literal(scale.text)}"
            )
        axes.set(title=f"Peak {motion}, {unit}", xlabel="From the epicentre, km", yscale="log")
        _plain(axes)
        handles, labels = axes.get_legend_handles_labels()
        keys |= dict(zip(labels, handles, strict=True))
    figure.legend(keys.values(), keys.keys(), loc="lower center", ncols=3)
    return figure


def spectra_figure(
    stations: Sequence[Json], name: str, x: Floats, titles: tuple[str, str]
) -> Figure:
    """Plot the spectra with one panel for each station, on shared axes."""
    some = [stations[at] for at in drawn(stations)]
    rows, width_in = -(-len(some) // _COLUMNS), (WIDTH_IN - 0.9) / min(len(some), _COLUMNS)
    figure = Figure((WIDTH_IN, 1.75 * rows + 0.6))
    for number, station in enumerate(some):
        row, column = divmod(number, _COLUMNS)
        axes = add_axes(
            figure, 0.85 + column * width_in, 0.55 + 1.75 * (rows - 1 - row), width_in - 0.12, 1.45
        )
        if number:
            axes.sharex(figure.axes[0])
            axes.sharey(figure.axes[0])
        values = station[name]
        axes.fill_between(x, values["low"], values["high"], color=BLUE, alpha=0.25, linewidth=0)
        axes.plot(x, values["median"], color=BLUE)
        if values["recorded"] is not None:
            axes.plot(x, values["recorded"], color=VERMILION)
        axes.set_title(_label(station), fontsize=9, pad=3)
        axes.tick_params(
            which="both", labelleft=column == 0, labelbottom=number + _COLUMNS >= len(some)
        )
    figure.axes[0].set(xscale="log", yscale="log")
    _plain(figure.axes[0])
    figure.supxlabel(titles[0], fontsize=9.5)
    figure.supylabel(titles[1], fontsize=9.5, x=0.01)
    return figure


def _strong_until_s(station: StationPrediction) -> float:
    """Return the time by which 90 % of the summed record's horizontal energy has arrived."""
    energy = np.square(station.records[0].horizontals).sum(axis=0).cumsum()
    return float(station.records[0].interval_s * np.searchsorted(energy, 0.9 * energy[-1]))


def records_figure(prediction: Prediction, stations: Sequence[Json]) -> Figure:
    some = drawn(stations)
    paired = any(prediction.stations[at].mainshock for at in some)
    height_in, width_in = max((0.55 if paired else 0.36) * len(some), 1.5), (WIDTH_IN - 1.5) / 2
    figure = Figure((WIDTH_IN, height_in + 0.85))
    end_s = 1.4 * max(_strong_until_s(prediction.stations[at]) for at in some)
    for column, (title, names) in enumerate((("North", ("N", "H1")), ("East", ("E", "H2")))):
        axes = add_axes(figure, 1.2 + column * (width_in + 0.15), 0.52, width_in, height_in)
        for row, at in enumerate(some):
            station = prediction.stations[at]
            peak = max(station.shaking.pga_m_s2[0], getattr(station.recorded, "pga_m_s2", 0.0))
            both = (station.records[0], BLUE, -0.2 * paired), (station.mainshock, VERMILION, 0.2)
            for record, colour, shift in both:
                for name in record.components.keys() & names if record else ():
                    assert record is not None
                    times_s = record.start_s + record.interval_s * np.arange(len(record))
                    heights = (
                        row + shift + (0.35 if paired else 0.6) * record.components[name] / peak
                    )
                    axes.plot(times_s, heights, color=colour, linewidth=0.5)
        axes.set(
            title=title,
            xlim=(0, end_s),
            ylim=(-0.7, len(some) - 0.3),
            xlabel="Time after the origin, s",
        )
        axes.set_yticks(
            range(len(some)), [_label(stations[at]) * (column == 0) for at in some], fontsize=8
        )
    return figure
