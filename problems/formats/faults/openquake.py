"""Ruptures in OpenQuake's XML: planes, simple faults, complex faults and kite surfaces."""

import math
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from problems.errors import InputError
from problems.formats.faults.outlines import (
    Quadrilateral,
    as_points,
    between_edges,
    outlined_model,
    rectangle,
)
from problems.formats.faults.source_model import SourceModel, wrapped
from problems.formats.files.markup import parse_xml
from problems.formats.files.numbers import parse_number
from problems.model.arrays import Floats
from problems.model.geography import Frame

_CORNERS = ("topLeft", "topRight", "bottomLeft", "bottomRight")
_ANGLE_SLACK_DEG = 10
_TRACE_SLACK_KM = 0.2  # a trace's smaller wiggles would each become a segment


def openquake_model(text: str, path: Path, notes: list[str]) -> SourceModel:
    root = parse_xml(text, path)
    count = len(root.findall(".//{*}rake"))
    if count > 1:
        raise InputError(f"{path} holds {count:,} ruptures or sources; give a file with one")
    quadrilaterals: list[Quadrilateral] = []
    surfaces = {
        "planarSurface": _planar,
        "simpleFaultGeometry": _simple,
        "complexFaultGeometry": _complex,
        "kiteSurface": _kite,
    }
    element = root
    try:
        for element in root.iter(*(f"{{*}}{tag}" for tag in surfaces)):
            remarks: list[str] = []
            quadrilaterals += surfaces[element.tag.rpartition("}")[2]](element, remarks)
            notes += [f"{path.name}, line {element.sourceline}: {remark}" for remark in remarks]
        rake, magnitude = (
            None if (element := root.find(f".//{{*}}{tag}")) is None else _number(element.text, tag)
            for tag in ("rake", "magnitude")
        )
        element = root.find(".//{*}hypocenter")
        hypocenter = None if element is None else as_points([_point(element)])[0]
    except ValueError as error:
        raise InputError(f"{path}, line {element.sourceline}: {error}") from error
    if not quadrilaterals:
        raise InputError(f"{path} is OpenQuake XML, but has no planar, simple or complex fault")
    return outlined_model(quadrilaterals, path, notes, "", rake, magnitude, hypocenter)


def _number(text: str | None, what: str) -> float:
    return parse_number((text or "").strip(), what)


def _point(element: Any) -> list[float]:
    return [_number(element.get(key), key) for key in ("lon", "lat", "depth")]


def _line(element: Any, width: int = 3) -> Floats:
    values = [_number(v, "a position") for v in (element.findtext(".//{*}posList") or "").split()]
    if len(values) % width or len(values) < 2 * width:
        raise ValueError(f"a line needs two or more points, of {width} numbers each")
    return as_points([[*values[at : at + width], 0][:3] for at in range(0, len(values), width)])


def _planar(surface: Any, remarks: list[str]) -> list[Quadrilateral]:
    corners = [surface.find(f"{{*}}{name}") for name in _CORNERS]
    if any(corner is None for corner in corners):
        raise ValueError(f"a planar surface needs {', '.join(_CORNERS)}")
    points = as_points([_point(corner) for corner in corners])
    found = between_edges(points[:2], points[2:])
    plane, _ = rectangle(found[0])
    for key, own in (("strike", plane.strike_deg), ("dip", plane.dip_deg)):
        stated = _number(surface.get(key) or str(own), key)
        apart = abs(wrapped(stated - own))
        if key == "strike" and plane.dip_deg > 89 and apart > 180 - _ANGLE_SLACK_DEG:
            found = [
                found[0][[1, 0, 3, 2]]
            ]  # only the stated strike tells a vertical plane's sides
        elif apart > _ANGLE_SLACK_DEG:
            remarks.append(f"the {key} is stated as {stated:g}; used the corners', {own:.0f}")
    return found


def _simple(geometry: Any, remarks: list[str]) -> list[Quadrilateral]:
    """Convert a simple fault, given by its surface trace, dip and depths, to quadrilaterals.

    The whole fault dips at right angles to the trace's mean strike.
    """
    dip, *depths_km = (
        _number(geometry.findtext(f"{{*}}{tag}"), tag)
        for tag in ("dip", "upperSeismoDepth", "lowerSeismoDepth")
    )
    if not 0.1 <= dip <= 90:
        raise ValueError(f"the dip {dip:g} should be above 0 and at most 90")
    trace = _line(geometry, width=2)
    frame = Frame(trace[len(trace) // 2, 1], trace[len(trace) // 2, 0])
    whole = shapely.LineString(np.column_stack(frame.to_km(trace[:, 1], trace[:, 0])))
    trace_km = shapely.get_coordinates(whole.simplify(_TRACE_SLACK_KM))
    if len(trace_km) < len(trace):
        remarks.append(
            f"kept {len(trace_km)} of the trace's {len(trace)} points, "
            f"which follow it within {_TRACE_SLACK_KM} km"
        )
    strike = math.atan2(*(trace_km[-1] - trace_km[0]))
    step_km = np.array([math.cos(strike), -math.sin(strike)]) / math.tan(math.radians(dip))
    edges = []
    for depth_km in depths_km:
        latitude, longitude = frame.to_degrees(*(trace_km + depth_km * step_km).T)
        edges.append(
            as_points([(x, y, depth_km) for x, y in zip(longitude, latitude, strict=True)])
        )
    return between_edges(*edges)


def _complex(geometry: Any, remarks: list[str]) -> list[Quadrilateral]:
    tags = ("faultTopEdge", "intermediateEdge", "faultBottomEdge")
    edges = [_line(edge) for tag in tags for edge in geometry.iterfind(f"{{*}}{tag}")]
    return [part for upper, lower in pairwise(edges) for part in between_edges(upper, lower)]


def _kite(surface: Any, remarks: list[str]) -> list[Quadrilateral]:
    profiles = [_line(profile) for profile in surface.iterfind("{*}profile")]
    if any(len(profile) > 2 for profile in profiles):
        remarks.append("each profile was taken as straight from its top to its bottom")
    return between_edges(*(np.array([profile[end] for profile in profiles]) for end in (0, -1)))
