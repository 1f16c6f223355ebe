"""The shapes in a map file of any format."""

from pathlib import Path

import numpy as np

from problems.errors import InputError
from problems.formats.files.kinds import InputFile, read_document
from problems.formats.files.numbers import check_position
from problems.formats.files.signatures import FileFormat
from problems.formats.shapes.features import Feature, Line
from problems.formats.shapes.geojson import geojson_features
from problems.formats.shapes.kml import kml_features

MAP_FORMATS = (FileFormat.GEOJSON, FileFormat.KML, FileFormat.SHAPEFILE, FileFormat.GEOPACKAGE)


def read_features(path: Path, notes: list[str]) -> list[Feature]:
    """Read features from GeoJSON, KML, a shapefile or a GeoPackage, in degrees on WGS 84.

    Longitudes stay as the file counts them, which may be past 180 or -180.
    """
    features = document_features(read_document(path, notes), notes)
    for feature in features:
        rings = (ring for polygon in feature.polygons for ring in polygon)
        try:
            for line in filter(None, (feature.points, *feature.lines, *rings)):
                _check_degrees(line)
        except ValueError as error:
            raise InputError(f"{path}, {feature.place}: {error}") from error
    return features


def document_features(document: InputFile, notes: list[str]) -> list[Feature]:
    match document.format:
        case FileFormat.GEOJSON | FileFormat.SHAKEMAP_JSON | FileFormat.JSON:
            return geojson_features(document.text, document.path, notes)
        case FileFormat.KML:
            return kml_features(document.text, document.path)
        case FileFormat.SHAPEFILE | FileFormat.GEOPACKAGE:
            from problems.formats.shapes.gis import gis_features

            return gis_features(document, notes)
    raise document.mismatch("GeoJSON or KML, a shapefile or a GeoPackage")


def _check_degrees(line: Line) -> None:
    for extreme in np.abs(line).argmax(axis=0):
        longitude, latitude = line[extreme]
        check_position(latitude, longitude + 360 * (longitude < -180))  # web maps go below -180
