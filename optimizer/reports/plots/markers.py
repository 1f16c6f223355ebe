"""Stations on a map: colour tells what becomes of one, and shape its kind of instrument."""

from typing import Any

from matplotlib.path import Path

from problems import Problem
from problems.model.instruments import ACCELEROMETER

# A hollow square marker leaves an accelerometer at the same place visible.
_SQUARE = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
_FRAME = Path.make_compound_path(
    Path(_SQUARE, closed=True), Path([(0.62 * x, -0.62 * y) for x, y in _SQUARE], closed=True)
)
# After the accelerometer, in the order of a problem's kinds: Matplotlib's marker, and SVG's path.
_SHAPES = (
    ("D", "M0-1.25L1.25 0 0 1.25-1.25 0z"),
    ("s", "M-1-1H1V1H-1z"),
    ("p", "M0-1.2L1.14-.37.7.97H-.7L-1.14-.37z"),
    ("v", "M0 1.6L1.4-.9H-1.4z"),
    ("H", "M-1.2 0l.6-1H.6l.6 1-.6 1H-.6z"),
)


def shape(problem: Problem, kind: str) -> tuple[str, str] | None:
    """Return a kind of instrument's Matplotlib marker and SVG path.

    Return None for an accelerometer, whose shape shows whether it is kept, retired or new.
    """
    others = [known.name for known in problem.instruments if known.name != ACCELEROMETER.name]
    return _SHAPES[others.index(kind) % len(_SHAPES)] if kind in others else None


def kind_look(problem: Problem, kind: str, look: dict[str, Any]) -> dict[str, Any]:
    """Adapt the arguments of `Axes.scatter` to a kind. A retired station keeps its cross."""
    found = shape(problem, kind)
    if found is None or look["marker"] == "X":
        return look
    if found[0] == "s" and look["marker"] == "^":
        return {**look, "marker": _FRAME, "s": 1.7 * look["s"]}
    return {**look, "marker": found[0], "s": (0.45 if look["marker"] == "^" else 0.8) * look["s"]}
