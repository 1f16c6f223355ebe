"""Places that are no stations, such as hypocentres and towns, with the columns beside them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from problems.errors import InputError
from problems.formats.files.columns import Columns
from problems.formats.files.kinds import TABLES, InputFile
from problems.formats.shapes.reader import MAP_FORMATS, document_features
from problems.formats.stations.header import is_station_header
from problems.formats.stations.points import point_records
from problems.formats.stations.rows import row_columns
from problems.formats.stations.station_table import placed_records
from problems.model.arrays import Floats

# A station's reader shuns `hypo_lat` and `EventLongitude`, which are just what is wanted here.
_SOURCE_WORD = re.compile(
    r"(?i)^#?\s*(?:hypo(?:cent(?:er|re))?|epi(?:cent(?:er|re))?|event|evt?|eq|earthquake|origin"
    r"|source)[\W_]*(?=lat|lon)"
)


@dataclass(frozen=True)
class PlaceTable:
    """Positions in degrees, each with its name or "", and the same rows' further columns."""

    latitude: Floats
    longitude: Floats
    names: list[str]
    columns: Columns


def read_place_table(document: InputFile, notes: list[str]) -> PlaceTable:
    """Read every row of a table, or every point of a map file, without merging any.

    The caller takes what else it needs from `columns` and then calls `columns.note_unread()`.
    """
    if document.format in TABLES:
        table = document.table(lambda cells: is_station_header(_unqualified(cells)), notes)
        if table.header is not None and not is_station_header(table.header.cells):
            header = replace(table.header, cells=_unqualified(table.header.cells))
            table = replace(table, header=header)
        records = placed_records(table, notes)
    elif document.format in MAP_FORMATS:
        records = point_records(document_features(document, notes), document.path, notes)
    else:
        raise document.mismatch("a table or a map of places")
    if not records:
        raise InputError(f"{document.path} holds no row with a latitude and a longitude")
    latitude, longitude = np.array([record.position for record in records]).T
    names = [record.station.name or record.station.code for record in records]
    return PlaceTable(latitude, longitude, names, row_columns(records, document.path, notes))


def _unqualified(header: Sequence[str]) -> list[str]:
    return [_SOURCE_WORD.sub("", cell) for cell in header]
