"""Maps. The Axes are in degrees; longitudes run on past 180 where a map straddles it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.markers import MarkerStyle
from matplotlib.patches import FancyArrowPatch, PathPatch
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike

from optimizer.reports.plots.labels import draw_labels
from optimizer.reports.plots.markers import kind_look
from optimizer.reports.plots.style import (
    BLUE,
    GAIN_COLOURS,
    GREY,
    INK,
    PALE,
    VERMILION,
    YELLOW,
    literal,
)
from optimizer.search.pairing import Pair
from problems import Problem, Station
from problems.model.arrays import Floats
from problems.model.geography import distance_km
from problems.model.instruments import ACCELEROMETER
from problems.model.problem import Outline
from problems.model.regional import single_faults

KEPT = {"marker": "^", "s": 36, "c": "#4a4a4a", "edgecolors": "white", "linewidths": 0.4}
RETIRED = {"marker": "X", "s": 58, "c": VERMILION, "edgecolors": "white", "linewidths": 0.5}
NEW = {"marker": "o", "s": 58, "c": BLUE, "edgecolors": "white", "linewidths": 0.8}
HYPOCENTER: dict[str, Any] = {
    "marker": "*",
    "s": 150,
    "c": YELLOW,
    "edgecolors": INK,
    "linewidths": 0.7,
}


def _unwrapped(problem: Problem, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    centre = problem.fault.frame.longitude
    east = (np.asarray(longitude, float) - centre + 180) % 360 - 180
    return np.column_stack([centre + east, latitude])


def places(problem: Problem, stations: Sequence[Station]) -> Floats:
    """Return the stations' x and y on the map, in degrees, with shape (stations, 2)."""
    return _unwrapped(problem, [s.latitude for s in stations], [s.longitude for s in stations])


def from_km(problem: Problem, points_km: ArrayLike) -> Floats:
    east, north = np.asarray(points_km, float).T[:2]
    return _unwrapped(problem, *problem.fault.frame.to_degrees(east, north))


def fault_corners(problem: Problem) -> list[Floats]:
    fault = problem.fault
    return [from_km(problem, fault.corners_km(i)) for i in range(len(fault.segments))]


def epicenters(problem: Problem) -> Floats:
    starts_km = [problem.fault.hypocenter_km(rupture) for rupture in problem.ruptures]
    return from_km(problem, np.reshape(starts_km, (-1, 3)))


def _degrees_label(value: float, sides: str) -> str:
    value = round((float(value) + 180) % 360 - 180, 6)
    return f"{abs(value):.7g}°" + ("" if abs(value) in (0, 180) else sides[value < 0])


def frame_map(axes: Axes, problem: Problem, stations: Sequence[Station]) -> None:
    """Fit the view, at true shape, around the fault and these stations; add a scale bar."""
    shown = np.vstack([*fault_corners(problem), places(problem, stations)])
    low, high = shown.min(axis=0), shown.max(axis=0)
    centre = (low + high) / 2
    km_per_degree = degree_km(centre[1])
    room = np.multiply(axes.get_position(original=True).size, axes.figure.bbox.size)
    span_km = room * np.max(1.16 * (high - low) * km_per_degree / room)
    half = span_km / km_per_degree / 2
    centre[1] -= 0.03 * half[1]  # room for the scale bar
    set_view(axes, centre - half, centre + half)
    for axis, sides in ((axes.xaxis, "EW"), (axes.yaxis, "NS")):
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda x, _, s=sides: _degrees_label(x, s)))


def degree_km(latitude: float) -> Floats:
    """Return the lengths in km of a degree of longitude and of latitude."""
    latitude = float(np.clip(latitude, -89, 89))
    return 100 * distance_km(latitude, 0, [latitude, latitude + 0.01], [0.01, 0])


def set_view(axes: Axes, southwest: Floats, northeast: Floats) -> None:
    """Show the box between these corners, with a scale bar."""
    (west, south), (east, north) = southwest, northeast
    across_km, up_km = degree_km((south + north) / 2)
    axes.set(xlim=(west, east), ylim=(south, north), aspect=up_km / across_km)
    _draw_scale_bar(axes, (east - west) * across_km)


def _draw_scale_bar(axes: Axes, width_km: float) -> None:
    decade = 10 ** np.floor(np.log10(width_km / 4))
    bar_km = max(step * decade for step in (1, 2, 5) if step * decade <= width_km / 4 * 1.001)
    end = 0.03 + bar_km / width_km
    (bar,) = axes.plot([0.03, end], [0.028, 0.028], transform=axes.transAxes, color=INK, zorder=10)
    bar.set(linewidth=2.5, solid_capstyle="butt")
    axes.annotate(
        f"{bar_km:g} km",
        (end, 0.028),
        (4, -2),
        xycoords="axes fraction",
        textcoords="offset points",
        fontsize=8.5,
        color=INK,
        zorder=10,
    )


def outline_path(problem: Problem, outline: Outline) -> Path:
    rings = []
    for polygon in outline:
        for index, ring in enumerate(polygon):
            east, north = np.array(ring).T
            anticlockwise = east[:-1] @ north[1:] > east[1:] @ north[:-1]
            # Matplotlib leaves a hole open only if it winds against its shell.
            wound = ring if anticlockwise == (index == 0) else ring[::-1]
            rings.append(Path(from_km(problem, wound), closed=True))
    return Path.make_compound_path(*rings)


def draw_region(axes: Axes, problem: Problem, *, search: bool = True) -> None:
    """Draw where stations may and may not stand and, with `search`, the candidate sites."""
    region = problem.region
    looks: list[tuple[Outline, str, dict[str, Any]]] = [
        (region.within, "Permitted region", {"fc": "#c3af7833", "ec": "#b5ab90", "lw": 0.6}),
        (region.exclude, "Excluded", {"fc": "none", "ec": "#999999", "lw": 0.6, "hatch": "///"}),
        (region.boundary, "Edge of the search", {"fc": "none", "ec": GREY, "lw": 0.7, "ls": "--"}),
    ]
    for outline, label, look in looks:
        if outline and (search or outline is not region.boundary):
            patch = PathPatch(outline_path(problem, outline), label=label, zorder=0.5, **look)
            axes.add_artist(patch)
    if search and problem.sites:
        size = np.clip(3000 / len(problem.sites), 0.8, 12)  # dense sites get smaller dots
        x, y = places(problem, problem.sites).T
        axes.scatter(x, y, s=size, c=PALE, linewidths=0, label="Candidate site", zorder=1)


def draw_fault(axes: Axes, problem: Problem) -> None:
    """Draw the fault in map view with its top edge in bold, and each rupture's hypocentre."""
    for index, corners in enumerate(fault_corners(problem)):
        axes.fill(*corners.T, facecolor=(0, 0, 0, 0.07), edgecolor=INK, linewidth=0.7, zorder=2)
        label = None if index else "Fault (top edge)"
        axes.plot(*corners[:2].T, color=INK, linewidth=2.2, label=label, zorder=3)
    if problem.ruptures:
        axes.scatter(*epicenters(problem).T, label="Hypocentre", zorder=6, **HYPOCENTER)
    else:
        _name_faults(axes, problem)


def _name_faults(axes: Axes, region: Problem) -> None:
    """Write each fault's name along its middle segment, if there are few enough to read."""
    earthquakes = single_faults(region)
    for one in earthquakes if len(earthquakes) <= 20 else ():
        top_km = one.fault.corners_km(len(one.fault.segments) // 2)[:2, :2]
        ends = _unwrapped(region, *one.fault.frame.to_degrees(*top_km.T))
        east_km, north_km = top_km[1] - top_km[0]
        angle_deg = (np.degrees(np.arctan2(north_km, east_km)) + 90) % 180 - 90
        look: dict[str, Any] = {"size": 7.5, "style": "italic", "ha": "center", "va": "bottom"}
        look |= {"rotation": angle_deg, "rotation_mode": "anchor", "clip_on": True, "zorder": 4}
        x, y = ends.mean(axis=0)
        axes.text(x, y, literal(one.name.split(", Mw")[0], 20), **look)


def draw_stations(
    axes: Axes, problem: Problem, stations: Sequence[Station], label: str, look: dict[str, Any]
) -> None:
    """Draw the stations, with one shape of marker for each kind of instrument.

    `look` is KEPT, RETIRED, NEW or any other arguments of `Axes.scatter`.
    """
    kinds = np.array([station.instrument for station in stations])
    look = {"zorder": 5 if look is KEPT else 7, "marker": "o", "s": 36, **look}
    look["s"] /= 2 if len(stations) > 100 else 1
    for kind in sorted(set(kinds)):
        chosen, options, name = kinds == kind, kind_look(problem, kind, look), label
        if isinstance(look.get("c"), np.ndarray):
            options = {**options, "c": look["c"][chosen]}
        if (kinds != ACCELEROMETER.name).any():
            name = f"{label.split(' (')[0]}: {literal(kind)} ({chosen.sum()})"
        axes.scatter(*places(problem, stations)[chosen].T, label=name, **options)


def label_stations(
    axes: Axes,
    problem: Problem,
    labels: Sequence[tuple[Station, str, str]],
    others: Sequence[Station],
    lines: Sequence[Floats] = (),
) -> None:
    """Write each (station, text, colour), clear of the fault, other stations and (2, 2) lines."""
    if not labels:
        return
    stations, texts, colours = zip(*labels, strict=True)
    lines = [*lines, *(corners[:2] for corners in fault_corners(problem))]
    avoid = np.vstack([places(problem, others), *(np.linspace(a, b, 20) for a, b in lines)])
    avoid = np.vstack([avoid, epicenters(problem).repeat(4, axis=0)])  # a star is large
    draw_labels(axes, places(problem, stations), [literal(t, 16) for t in texts], colours, avoid)


def draw_routes(axes: Axes, problem: Problem, moves: Sequence[Pair]) -> list[Floats]:
    """Draw an arrow for each relocation, and return the arrows' starts and ends."""
    routes = [places(problem, [old, new]) for old, new, _ in moves if old and new]
    look: dict[str, Any] = {
        "arrowstyle": "-|>",
        "color": BLUE,
        "alpha": 0.55,
        "lw": 0.9,
        "shrinkB": 6,
    }
    for start, end in routes:
        arrow = FancyArrowPatch(tuple(start), tuple(end), mutation_scale=9.5, zorder=4, **look)
        axes.add_artist(arrow)
    return routes


def draw_site_values(
    axes: Axes, problem: Problem, sites: Sequence[Station], values: Floats, **look: Any
) -> PathCollection:
    """Draw a square on each site, coloured by its value. Frame the map first."""
    side_pt, turn_deg, region = 5.0, 0.0, problem.region
    if region.spacing_km is not None and region.boundary:  # tile the grid, which follows strike
        south, north = axes.get_ylim()
        height_pt = axes.bbox.height * 72 / axes.figure.dpi
        side_pt = 1.06 * region.spacing_km * height_pt / (111.0 * (north - south))
        east_km, north_km = np.diff(region.boundary[0][0][:2], axis=0)[0]
        turn_deg = np.degrees(np.arctan2(north_km, east_km))
    square = MarkerStyle("s").rotated(deg=turn_deg)
    options = {"cmap": GAIN_COLOURS, "marker": square, "s": side_pt**2, "linewidths": 0, **look}
    x, y = places(problem, sites).T
    return axes.scatter(x, y, c=values, zorder=1, **options)


def draw_legend(axes: Axes, columns: int = 4) -> None:
    """Draw the legend below the map, where it hides nothing."""
    if any(": " in label for label in axes.get_legend_handles_labels()[1]):
        columns = min(columns, 3)  # labels that name a kind are long
    axes.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, -0.05),
        ncols=columns,
        columnspacing=1.2,
        handletextpad=0.5,
    )
