"""Bar charts that rank: layouts by each measure, and stations by their worth."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes

from optimizer.reports.plots.style import literal


def draw_ranking(
    axes: Axes,
    names: Sequence[str],
    values: Sequence[float],
    texts: Sequence[str],
    colours: Sequence[str],
) -> None:
    """Draw one bar for each name, from the top down, with its text at the end.

    An infinite value has no bar.
    """
    finite = sorted(value for value in values if math.isfinite(value)) or [1.0]
    # One hopeless entry must not flatten the others: its bar is cut short and hatched.
    reach = min(finite[-1], 10 * finite[(len(finite) - 1) // 2]) or finite[-1] or 1.0
    lengths = [min(value, reach) if math.isfinite(value) else 0 for value in values]
    bars = axes.barh(range(len(names)), lengths, 0.68, color=colours)
    for bar, value in zip(bars, values, strict=True):
        if value > reach:
            bar.set(hatch="///", edgecolor="white", linewidth=0)
    axes.bar_label(bars, texts, padding=3, fontsize=8.5)
    axes.set_yticks(range(len(names)), [literal(name, 20) for name in names])
    axes.set_xticks([])
    axes.tick_params(length=0)
    axes.set_xlim(0, 1.4 * reach)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.spines[["top", "right", "bottom"]].set_visible(False)
