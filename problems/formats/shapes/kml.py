"""Features from KML."""

from pathlib import Path
from typing import Any

from problems.errors import InputError
from problems.formats.files.markup import parse_xml
from problems.formats.files.numbers import parse_number
from problems.formats.files.text import clean
from problems.formats.shapes.features import Feature, Position
from problems.wording import quoted


def kml_features(text: str, path: Path) -> list[Feature]:
    """Read the placemarks of a KML file as features.

    A network link or an image overlay becomes a feature without shapes, so that it is reported.
    """
    features = []
    for element in parse_xml(text, path).iter("{*}Placemark", "{*}NetworkLink", "{*}GroundOverlay"):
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
    lines = [
        _positions(line)
        for line in placemark.iter("{*}LineString", "{*}LinearRing")
        if not line.getparent().tag.endswith("BoundaryIs")
    ]
    lines += [_track(track) for track in placemark.iter("{*}Track")]
    label = clean(placemark.findtext("{*}name") or "")
    lines, polygons = list(filter(None, lines)), list(filter(None, polygons))
    return Feature(place, properties, label, points, lines, polygons)


def _point(point: Any) -> list[Position]:
    positions = _positions(point)
    if len(positions) > 1:
        raise ValueError("a point has several positions")
    return positions


def _track(track: Any) -> list[Position]:
    return [_position(",".join((step.text or "").split())) for step in track.iter("{*}coord")]


def _positions(shape: Any) -> list[Position]:
    text = ",".join(part.strip() for part in (shape.findtext("{*}coordinates") or "").split(","))
    return [_position(item) for item in text.split()]


def _position(item: str) -> Position:
    values = item.rstrip(",").split(",")
    if len(values) not in (2, 3):
        raise ValueError(f"{quoted(item)} should be longitude,latitude with decimal points")
    return parse_number(values[0], "longitude"), parse_number(values[1], "latitude")
