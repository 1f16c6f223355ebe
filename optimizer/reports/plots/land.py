"""The background of a map: the sea, lakes, borders and towns."""

from collections.abc import Sequence

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from optimizer.reports.plots.labels import half_size_pt, occupied_pt, overlaps
from optimizer.reports.plots.style import BORDER, LAND, SHORE, TOWN, WATER, literal
from problems.model.arrays import Floats
from problems.places.gshhg import borders, shorelines, shores
from problems.places.towns import towns_within
from problems.places.window import Window

_TOWN_PT = 7.5
_TOWNS_APART_PT = 20.0
_TOWNS_TRIED = 400
_SIDES = np.array([[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, 1], [1, -1], [-1, -1]])
_GAPS_PT = (2, 7)  # from a town to its name; a city on the fault needs the wider


def draw_land(axes: Axes, most_towns: int = 16) -> None:
    """Draw the sea, lakes, borders and towns.

    Call this last, so that the towns' names keep clear of everything else.
    """
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    across, up = east - west, north - south
    window = Window(west - across / 10, south - up / 10, east + across / 10, north + up / 10)
    pixel_deg = up / axes.bbox.height
    found = shores(window, pixel_deg)
    axes.set_facecolor(WATER)
    for rings, colour in ((found.land, LAND), (found.lakes, WATER), (found.lake_islands, LAND)):
        paths = [Path(ring) for ring in simplified(rings, pixel_deg / 3)]
        if paths:
            axes.add_artist(PathPatch(Path.make_compound_path(*paths), fc=colour, lw=0, zorder=0))
    for lines, colour, dashes in (
        (shorelines(window, pixel_deg), SHORE, "solid"),
        (borders(window), BORDER, "dashdot"),
    ):
        drawn = LineCollection(simplified(lines, pixel_deg / 3), colors=colour, linestyles=dashes)
        drawn.set(linewidth=0.6, zorder=1.5)
        axes.add_collection(drawn, autolim=False)
    _draw_towns(axes, Window(west, south, east, north), most_towns)


def simplified(lines: Sequence[Floats], tolerance_deg: float) -> list[Floats]:
    """Simplify the lines to within `tolerance_deg`, by the Douglas-Peucker algorithm."""
    if not lines:
        return []
    owners = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    whole = shapely.linestrings(np.concatenate(lines), indices=owners)
    plain = shapely.simplify(whole, tolerance_deg, preserve_topology=False)
    return np.split(
        shapely.get_coordinates(plain), shapely.get_num_coordinates(plain).cumsum()[:-1]
    )


def _draw_towns(axes: Axes, window: Window, most: int) -> None:
    """Draw the largest towns whose names find room, spread over the map."""
    taken, halves = occupied_pt(axes)
    to_pt = 72 / axes.figure.dpi
    low, high = axes.bbox.get_points() * to_pt
    shown: list[Floats] = []
    for town in towns_within(window)[:_TOWNS_TRIED]:
        if len(shown) == most:
            return
        place = (town.longitude, town.latitude)
        anchor = axes.transData.transform(place) * to_pt
        if any(np.linalg.norm(anchor - other) < _TOWNS_APART_PT for other in shown):
            continue
        name = literal(town.name, 24)
        half = half_size_pt(name, _TOWN_PT)
        centres = np.vstack([anchor + _SIDES * (half + gap) for gap in _GAPS_PT])
        free = ((centres - half > low) & (centres + half < high)).all(axis=1)
        free &= overlaps(centres, half, taken, halves) == 0
        if not free.any():
            continue
        centre = centres[free.argmax()]
        axes.plot(*place, "o", ms=3, mfc="white", mec=TOWN, mew=0.7, zorder=5.5)
        axes.annotate(
            name,
            place,
            tuple(centre - anchor),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=_TOWN_PT,
            color=TOWN,
            path_effects=[withStroke(linewidth=2.2, foreground=LAND)],
            zorder=5.5,
        )
        shown.append(anchor)
        taken, halves = np.vstack([taken, centre, anchor]), np.vstack([halves, half + 2, (3, 3)])
