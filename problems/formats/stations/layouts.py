"""Writers of a layout in several file formats. `status` maps station codes to "kept" or "new"."""

import json
import re
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from problems.formats.files.spreadsheet import table_text
from problems.formats.stations.attributes import ATTRIBUTE_COLUMNS
from problems.model.problem import Station

STATIONXML_NAMESPACE = "urn:stationopt"
UNKNOWN_NETWORK = "XX"

_KML_COLORS = {"kept": "ffb27200", "new": "ff009fe6"}  # blue and orange, as alpha-blue-green-red
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def csv_text(stations: Sequence[Station], status: Mapping[str, str]) -> str:
    header = ["station", "latitude", "longitude", "name", "status"]
    header += ["cost"] * any(station.cost is not None for station in stations) + ["instrument"]
    header += [c for c in ATTRIBUTE_COLUMNS.values() if any(c in _attributes(s) for s in stations)]
    rows = [_properties(station, status) | vars(station) for station in stations]
    return table_text(header, [[row.get(key) for key in header] for row in rows])


def geojson_text(stations: Sequence[Station], status: Mapping[str, str]) -> str:
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [station.longitude, station.latitude]},
            "properties": _properties(station, status),
        }
        for station in stations
    ]
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def kml_text(stations: Sequence[Station], status: Mapping[str, str]) -> str:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    _add(document, "name", "Station layout")
    for state, color in _KML_COLORS.items():
        _add(SubElement(SubElement(document, "Style", id=state), "IconStyle"), "color", color)
    for station in stations:
        placemark = SubElement(document, "Placemark")
        _add(placemark, "name", station.code)
        if status.get(station.code) in _KML_COLORS:
            _add(placemark, "styleUrl", f"#{status[station.code]}")
        data = SubElement(placemark, "ExtendedData")
        for key, value in _properties(station, status).items():
            _add(SubElement(data, "Data", name=key), "value", value)
        point = SubElement(placemark, "Point")
        _add(point, "coordinates", f"{station.longitude},{station.latitude}")
    return _xml_text(root)


def stationxml_text(stations: Sequence[Station], status: Mapping[str, str]) -> str:
    """Format a layout as station-level StationXML.

    The schema demands an elevation, which a layout lacks, so it is written as 0.
    """
    root = Element("FDSNStationXML", xmlns="http://www.fdsn.org/xml/station/1", schemaVersion="1.1")
    root.set("xmlns:stationopt", STATIONXML_NAMESPACE)
    _add(root, "Source", "stationopt")
    _add(root, "Created", f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}")
    network = SubElement(root, "Network", code=UNKNOWN_NETWORK)
    _add(network, "Description", "A planned layout. The network code and elevations are not real.")
    for station in stations:
        element = SubElement(network, "Station", code=station.code)
        element.set("stationopt:instrument", station.instrument)
        if station.cost is not None:
            element.set("stationopt:cost", str(station.cost))
        for column, value in _attributes(station).items():
            element.set(f"stationopt:{column}", str(value))
        if station.code in status:
            _add(element, "Description", status[station.code])
        _add(element, "Latitude", station.latitude)
        _add(element, "Longitude", station.longitude)
        _add(element, "Elevation", 0)
        _add(SubElement(element, "Site"), "Name", station.name)
    return _xml_text(root)


def _properties(station: Station, status: Mapping[str, str]) -> dict[str, object]:
    properties = {
        "station": station.code,
        "name": station.name,
        "status": status.get(station.code),
        "cost": station.cost,
        "instrument": station.instrument,
    }
    stated = {key: value for key, value in properties.items() if value is not None}
    return stated | _attributes(station)


def _attributes(station: Station) -> dict[str, object]:
    values = {column: getattr(station, key) for key, column in ATTRIBUTE_COLUMNS.items()}
    return {column: value for column, value in values.items() if value not in (None, "")}


def _add(parent: Element, tag: str, value: object) -> None:
    SubElement(parent, tag).text = str(value)


def _xml_text(root: Element) -> str:
    ElementTree.indent(root)
    body = _NOT_IN_XML.sub(" ", ElementTree.tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n'
