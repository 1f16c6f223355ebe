"""Values on the fault plane, seen with the first segment's strike running to the right."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from optimizer.advice.subfaults import FaultLength, subfault_cell
from optimizer.reports.phrases import listed, number
from optimizer.reports.plots.maps import HYPOCENTER
from optimizer.reports.plots.style import BLUE, GREY, INK, SIGMA_COLOURS
from problems.model.arrays import Floats
from problems.model.fault import Fault, Rupture

SHARE = ", as a share of the subfault's moment"


def sigma_scale(sigmas: Iterable[Floats]) -> Normalize:
    """Return one colour scale for all planes, logarithmic if a linear one would leave one blank."""
    finite = [sigma for sigma in sigmas if np.isfinite(sigma).all()]
    worst = [sigma.max() for sigma in finite] or [1.0]
    if max(worst) > 8 * min(worst):
        return LogNorm(min(sigma.min() for sigma in finite), max(worst))
    return Normalize(0, max(worst))


def draw_colour_bar(
    axes: Axes, scale: Normalize, label: str = f"Sigma{SHARE}", colours: str = SIGMA_COLOURS
) -> None:
    """Fill a wide, low Axes with the key to the colours."""
    bar = axes.figure.colorbar(
        ScalarMappable(scale, colours),
        cax=axes,
        orientation="horizontal",
        format=FuncFormatter(lambda value, _: f"{value:g}"),
        label=label,
    )
    if isinstance(scale, LogNorm):
        narrow = scale(scale.inverse(0) * 1000) > 1
        bar.locator = LogLocator(subs=(1, 2, 5) if narrow else (1,))
        axes.xaxis.set_minor_locator(NullLocator())


def _write_values(axes: Axes, along: Floats, down: Floats, grid: Floats, scale: Normalize) -> None:
    """Write each subfault's value in its cell, if the values fit at a legible size."""
    corners = axes.transData.transform([(along[0], down[0]), (along[1], down[1])])
    width_pt, height_pt = np.abs(corners[1] - corners[0]) * 72 / axes.figure.dpi
    texts = [number(value, 3 if width_pt > 42 else 2) for value in grid.ravel()]
    font_pt = min(9.0, width_pt / (0.68 * max(map(len, texts))), height_pt / 1.4)
    if font_pt < 6.5:
        return
    for ((row, column), value), text in zip(np.ndenumerate(grid), texts, strict=True):
        axes.text(
            along[column : column + 2].mean(),
            down[row : row + 2].mean(),
            text,
            ha="center",
            va="center",
            fontsize=font_pt,
            color="white" if scale(value) > 0.66 else INK,
            zorder=5,
        )


def draw_plane(
    axes: Axes,
    fault: Fault,
    values: Floats,
    scale: Normalize,
    *ruptures: Rupture,
    colours: str = SIGMA_COLOURS,
    outline_worst: bool = True,
) -> None:
    """Draw the subfaults' values, with the segments end to end as they lie on the ground.

    A star marks each rupture's hypocentre.
    """
    length = FaultLength(fault)
    axes.set_xlim(0, length.km)
    axes.set_ylim(fault.width_km, 0)
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.set_ylabel("Down dip (km)")
    order = listed([str(index + 1) for index in length.backwards])
    segments = f": segments {order}" if len(fault.stacks) == len(fault.segments) > 1 else ""
    direction = ", from {} to {}".format(*length.ends) if length.is_chain else ""
    axes.set_xlabel(f"Along the fault (km){direction}{segments}")
    if not np.isfinite(values).all():
        axes.set_facecolor("#eeeeee")
        axes.text(0.5, 0.5, "Not resolvable", ha="center", color=GREY, transform=axes.transAxes)
        return
    worst_segment, row, column = subfault_cell(fault, int(values.argmax()))
    for index, (plane, grid) in enumerate(zip(fault.segments, fault.grids(values), strict=True)):
        along = length.from_start_km(index, np.linspace(0, plane.length_km, plane.subfaults[0] + 1))
        down = fault.down_dip_km(index)[0] + np.linspace(0, plane.width_km, plane.subfaults[1] + 1)
        axes.pcolormesh(along, down, grid, norm=scale, cmap=colours, ec="white", lw=0.3)
        _write_values(axes, along, down, grid, scale)
        if segments:
            size = plane.length_km, plane.width_km
            axes.add_artist(Rectangle((along.min(), 0), *size, fill=False, ec=INK, lw=1.2))
        if outline_worst and index == worst_segment:
            corner, size = (along[column], down[row]), (along[1] - along[0], down[1] - down[0])
            axes.add_artist(
                Rectangle(corner, *size, fill=False, ec=BLUE, lw=2.2, clip_on=False, zorder=4)
            )
    for text in axes.texts:  # one size for all segments
        text.set_fontsize(min(other.get_fontsize() for other in axes.texts))
    for segment, (along_km, down_km) in sorted({(r.segment, r.hypocenter_km) for r in ruptures}):
        down_km += fault.down_dip_km(segment)[0]
        _draw_hypocenter(axes, np.array([length.from_start_km(segment, along_km), down_km]))


def _draw_hypocenter(axes: Axes, star: Floats) -> None:
    axes.scatter(*star, clip_on=False, zorder=6, **HYPOCENTER)
    star_px, px_per_pt = axes.transData.transform(star), axes.figure.dpi / 72
    for text in axes.texts:  # a value steps aside for the star
        right_pt, up_pt = (axes.transData.transform(text.get_position()) - star_px) / px_per_pt
        if abs(right_pt) < 0.32 * 9 * len(text.get_text()) + 5 and abs(up_pt) < 10:
            shift_px = (0, (np.copysign(11, up_pt - 1e-6) - up_pt) * px_per_pt)
            moved = axes.transData.transform(text.get_position()) + shift_px
            text.set_position(tuple(axes.transData.inverted().transform(moved)))
