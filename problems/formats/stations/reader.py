"""The rows of a station list in any format."""

from problems.errors import InputError
from problems.formats.files.kinds import TABLES, InputFile
from problems.formats.files.signatures import STATION_LINES, FileFormat
from problems.formats.shapes.reader import MAP_FORMATS, document_features
from problems.formats.stations.columns import is_catalogue
from problems.formats.stations.header import is_station_header
from problems.formats.stations.inventory import INVENTORY_FORMATS, inventory_file_records
from problems.formats.stations.points import point_records
from problems.formats.stations.rows import StationRow
from problems.formats.stations.shakemap import shakemap_records
from problems.formats.stations.station_lines import line_records
from problems.formats.stations.station_table import table_records
from problems.model.fault import Fault


def document_records(
    document: InputFile, notes: list[str], fault: Fault | None = None
) -> list[StationRow]:
    """Read the rows of a station list in any format.

    In a table without a header, the position of `fault` may decide the order of the coordinates.
    """
    if document.format in TABLES:
        return table_records(document.table(is_station_header, notes), notes, fault)
    if document.format in MAP_FORMATS:
        features = document_features(document, notes)
        if features and is_catalogue(tuple(features[0].properties)):
            raise InputError(f"{document.path} is a list of earthquakes, not of stations")
        return point_records(features, document.path, notes)
    if document.format in INVENTORY_FORMATS:
        return inventory_file_records(document, notes)
    if document.format in STATION_LINES:
        return line_records(document, notes)
    if document.format is FileFormat.SHAKEMAP_STATIONS:
        return shakemap_records(document.text, document.path)
    raise document.mismatch("a list of stations")
