"""Features from KML."""

import re
from pathlib import Path
from typing import Any

from problems.errors import InputError
from problems.formats.files.markup import parse_xml
from problems.formats.files.numbers import parse_number
from problems.formats.files.text import clean
from problems.formats.shapes.features import Feature, Position
from problems.wording import quoted


def kml_features(text: str, path: Path) -> list[Feature]:
    """A link to another file counts as a feature without shapes, so that it is reported."""
    features = []
    for element in parse_xml(text, path).iter("{*}Placemark", "{*}NetworkLink"):
        place = f"line {element.sourceline}"
        try:
            features.append(_feature(element, place))
        except ValueError as error:
            raise InputError(f"{path}, {place}: {error}") from error
    return features


def _feature(placemark: Any, place: str) -> Feature:
    properties = {
        data.get("name", ""): clean(data.findtext("{*}value") or data.text or "")
        for data in placemark.iter("{*}Data", "{*}SimpleData")
    }
    for key in ("begin", "end"):
        if date := placemark.findtext(f"{{*}}TimeSpan/{{*}}{key}"):
            properties[key] = clean(date)
    points = [position for point in placemark.iter("{*}Point") for position in _point(point)]
    polygons = [
        [
            _positions(ring)
            for side in ("outerBoundaryIs", "innerBoundaryIs")
            for ring in polygon.iterfind(f"{{*}}{side}/{{*}}LinearRing")
        ]
        for polygon in placemark.iter("{*}Polygon")
    ]
    label = clean(placemark.findtext("{*}name") or "")
    return Feature(place, properties, label, points, [rings for rings in polygons if rings])


def _point(point: Any) -> list[Position]:
    positions = _positions(point)
    if len(positions) > 1:
        raise ValueError("a point has several positions")
    return positions


def _positions(shape: Any) -> list[Position]:
    positions = []
    for item in re.sub(r"\s*,\s*", ",", shape.findtext("{*}coordinates") or "").split():
        values = item.rstrip(",").split(",")
        if len(values) not in (2, 3):
            raise ValueError(f"{quoted(item)} should be longitude,latitude with decimal points")
        positions.append(
            (parse_number(values[0], "longitude"), parse_number(values[1], "latitude"))
        )
    return positions
