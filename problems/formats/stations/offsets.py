"""A table of static offsets, such as gnss_offsets.csv."""

import math
from pathlib import Path

from problems.errors import InputError
from problems.formats.files.headers import words
from problems.formats.files.kinds import read_document
from problems.formats.files.numbers import is_blank, parse_number
from problems.formats.stations.header import is_station_header
from problems.formats.stations.station_table import table_records
from problems.model.event import StaticOffset, Triple
from problems.model.problem import Station

_UNITS_M = {"m": 1.0, "cm": 0.01, "mm": 0.001}
_LARGEST_M = 100.0


def read_offsets(path: Path, notes: list[str]) -> dict[Station, StaticOffset]:
    """An empty cell is a component that was not measured, or a deviation that is not known."""
    found: dict[str, tuple[Station, StaticOffset]] = {}
    for row in table_records(read_document(path, notes).table(is_station_header, notes), notes):
        cells = {"".join(words(name)): text for name, text in row.columns.items()}
        try:
            offset = StaticOffset(_triple(cells, ""), _triple(cells, "sd"))
            if any(deviation < 0 for deviation in offset.deviation_m):
                raise ValueError("a standard deviation is negative")
            if not row.station.code or row.station.code in found:
                raise ValueError("each row needs a station code of its own")
        except ValueError as error:
            raise InputError(f"{path}, {row.place}: {error}") from error
        if not all(map(math.isnan, offset.displacement_m)):
            found[row.station.code] = row.station, offset
    if not found:
        raise InputError(
            f"{path} holds no offsets; it needs the columns station, latitude, longitude, north_m, "
            "east_m and up_m, and may have north_sd_m, east_sd_m and up_sd_m"
        )
    return dict(found.values())


def _triple(cells: dict[str, str], suffix: str) -> Triple:
    def metres(axis: str) -> float:
        for unit, size_m in _UNITS_M.items():
            if not is_blank(text := cells.get(axis + suffix + unit, "")):
                if abs(value := size_m * parse_number(text, axis)) > _LARGEST_M:
                    raise ValueError(f"{axis} is {value:g} m; name a column in mm {axis}_mm")
                return value
        return math.nan

    return metres("north"), metres("east"), metres("up")
