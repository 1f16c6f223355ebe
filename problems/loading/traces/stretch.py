"""The stretch of a trace between two places."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from problems.errors import InputError
from problems.formats.shapes.features import Feature, Line
from problems.model.geography import Frame
from problems.wording import quoted

FARTHEST_KM = 300.0  # from the trace; a coastal town may lie this far from its trench


def stretch(features: list[Feature], places: Sequence[str], notes: list[str]) -> list[Feature]:
    """Cut the features down to the stretch between two places.

    The stretch is what lies in the circle whose diameter joins the trace's nearest points to them.
    """
    ends = [_on_trace(features, text) for text in places]
    frame = Frame(*ends[0])
    far_km = np.array(frame.to_km(*ends[1]))
    span_km = float(np.linalg.norm(far_km))
    if span_km < 0.1:
        raise InputError(f"--between: {' and '.join(places)} are nearest to one point of the trace")
    circle = shapely.Point(far_km / 2).buffer(span_km / 2, quad_segs=64)
    kept = []
    for feature in features:
        inside = shapely.line_merge(_lines_km(feature.lines, frame) & circle, directed=True)
        parts = [frame.to_degrees(*part.xy) for part in shapely.get_parts(inside)]
        if lines := [
            list(zip(east.tolist(), north.tolist(), strict=True)) for north, east in parts
        ]:
            kept.append(replace(feature, lines=lines))
    if not kept:
        raise InputError(f"--between: no line runs between {' and '.join(places)}")
    first, last = (place_text(*end) for end in ends)
    notes.append(f"--between took the trace from {first} to {last}, {span_km:.0f} km apart")
    return kept


def place_text(latitude: float, longitude: float) -> str:
    """Format a position as LAT,LON, the form that `--between` takes."""
    return f"{latitude:.3f},{longitude:.3f}"


def parse_place(text: str) -> tuple[float, float]:
    """Read a place as `--between` takes it."""
    try:
        latitude, longitude = map(float, text.replace("−", "-").split(","))
    except ValueError:
        latitude = longitude = np.nan
    if not (abs(latitude) <= 90 and abs(longitude) <= 360):
        raise InputError(f"--between takes LAT,LON twice, as in -41.3,174.8; not {quoted(text)}")
    return latitude, longitude


def _on_trace(features: list[Feature], text: str) -> tuple[float, float]:
    frame = Frame(*parse_place(text))
    trace = _lines_km([line for feature in features for line in feature.lines], frame)
    way = shapely.shortest_line(trace, shapely.Point(0, 0))
    if way is None or way.length > FARTHEST_KM:
        raise InputError(
            f"--between: {text} is over {FARTHEST_KM:g} km from the trace; give the latitude first"
        )
    north, east = frame.to_degrees(*way.coords[0])
    return float(north), float(east)


def _lines_km(lines: list[Line], frame: Frame) -> shapely.MultiLineString:
    parts = [np.column_stack(frame.to_km(*np.array(line).T[::-1])) for line in lines]
    return shapely.MultiLineString([part for part in parts if len(part) > 1])
