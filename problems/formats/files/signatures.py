"""The supported file formats, and the signatures by which each is recognised."""

import re
from enum import Enum
from itertools import dropwhile
from pathlib import Path

from problems.errors import InputError


class FileFormat(Enum):
    """A file format. Each value completes the phrase "the file is ..." in a message."""

    TABLE = "a text table"
    XLSX = "an xlsx workbook"
    JSON = "JSON"
    GEOJSON = "GeoJSON"
    KML = "KML"
    SHAPEFILE = "a shapefile"
    GEOPACKAGE = "a GeoPackage"
    STATIONXML = "StationXML"
    SEISCOMP = "SeisComP XML"
    SEED = "dataless SEED"
    SHAKEMAP_STATIONS = "a ShakeMap station list"
    HYPOINVERSE = "a Hypoinverse station file"
    SEISAN = "a SEISAN or HYPO71 station file"
    NONLINLOC = "a NonLinLoc station file"
    CSS = "a CSS site table"
    FSP = "an .fsp fault model"
    SRF = "an SRF fault model"
    SHAKEMAP_JSON = "a ShakeMap rupture in JSON"
    SHAKEMAP_TEXT = "a ShakeMap rupture in text"
    OPENQUAKE = "OpenQuake XML"
    MODEL96 = "a CPS model96 velocity model"
    ISOLA = "an ISOLA velocity model"
    VELEST = "a VELEST velocity model"
    TAUP = "a TauP velocity model"
    PROBLEM = "a problem file"


_HEAD_CHARACTERS = 100_000
_LONGEST_LINE = 400  # of a line that is matched against a signature

_NUMBER = r"[+-]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
_DECIMAL = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)"
_MINUTES = r"[ \d]{2}(?:\.\d\d|[ \d]{2}\d)"

# One station's line in each format that has no header. The groups are named for the reader.
STATION_LINES = {
    FileFormat.NONLINLOC: (r"\s*(?:GT|LOC)SRCE\s+(?P<code>\S+)\s+(?P<position>(?:LATLON|XYZ).*)"),
    FileFormat.CSS: (
        r"\s*(?P<code>\S+)\s+(?P<start>-1|\d{7})\s+(?P<end>-1|\d{7})\s+"
        rf"(?P<latitude>-?\d*\.\d+)\s+(?P<longitude>-?\d*\.\d+)\s+{_DECIMAL}"
        r"(?:\s+(?P<name>\S.*?)\s+\S+\s+\S+\s+-?\d+\.\d+\s+-?\d+\.\d+(?:\s.*)?|\s.*)?"
    ),
    FileFormat.HYPOINVERSE: (
        r"(?P<code>\S.{4}) (?P<network>..) .(?P<channel>...)..(?P<north>[ \d]\d) "
        r"(?P<north_min>[ \d]{2}\.[\d ]{4})(?P<ns>[NS ])(?P<east>[ \d]{0,2}\d) "
        r"(?P<east_min>[ \d]{2}\.[\d ]{4})(?P<ew>[EW ]|$)(?:.{42}(?P<location>..))?.*"
    ),
    FileFormat.SEISAN: (
        rf"[\s-]*(?P<code>[^\s,;|]{{1,5}}?) *?(?P<north>[ \d]\d)(?P<north_min>{_MINUTES})"
        rf"(?P<ns>[NS]|(?<=\.\d\d) (?=[ \d]{{5}}\.))(?P<east>[ \d]{{2}}\d)(?P<east_min>{_MINUTES})"
        r"(?P<ew>[EW]| |$).*"
    ),
}
OLD_HYPOINVERSE_LINE = (
    r"(?P<code>[^#%].{3}).(?P<north>[ \d]\d) (?P<north_min>[ \d]{2}\.\d\d)(?P<ns>[NS ])"
    r"(?P<east>[ \d]{2}\d) (?P<east_min>[ \d]{2}\.\d\d)(?P<ew>[EW ]|$).*"
)

_XML_ROOTS = {
    FileFormat.STATIONXML: "FDSNStationXML",
    FileFormat.SEISCOMP: "seiscomp",
    FileFormat.KML: "kml|Placemark",
    FileFormat.SHAKEMAP_STATIONS: "stationlist|shakemap-data",
    FileFormat.OPENQUAKE: "nrml",
}
# Searched for in the first lines, which are stripped and joined, without the empty ones.
_TEXT_MARKS = {
    FileFormat.FSP: r"^%.*\bSTRK\s*=",
    FileFormat.SRF: r"\A(?:#.*\n)*[12](?:\.\d+)?\n(?:#.*\n)*(?:PLANE|POINTS)\s+\d",
    FileFormat.PROBLEM: r"^\[\[?\s*(?:fault|rupture|medium|recording)[\w.]*\s*\]",
    FileFormat.MODEL96: r"^MODEL.*\n(?:.*\n)?.*ISOTROPIC\n",
    FileFormat.ISOLA: r"(?i)^number of layers.*\n\d+\n[a-z]",
    FileFormat.VELEST: (
        r"\A(?:.*\n)?\d+(?:[ \t]+[^\d\s.+-].*)?\n"
        rf"[1-9][.,]\d+[ \t]+(?:-{_NUMBER}|0*[.,]?0+)[ \t]+{_NUMBER}(?:[ \t]+[A-Za-z].*)?$"
        r"|^\d+\s+vel, ?depth, ?vdamp"
    ),
    FileFormat.TAUP: rf"^(?:mantle|moho)\n{_NUMBER}\s+{_NUMBER}\s+{_NUMBER}",
    FileFormat.NONLINLOC: r"^(?:GT|LOC)SRCE\s+\S+\s+(?:LATLON|XYZ)",
}


def binary_format(data: bytes, path: Path) -> FileFormat | None:
    if data.startswith(b"\x00\x00\x27\x0a"):
        return FileFormat.SHAPEFILE
    if path.suffix.lower() in (".dbf", ".prj", ".cpg") and path.with_suffix(".shp").exists():
        raise InputError(f"{path} is a part of a shapefile; give {path.with_suffix('.shp').name}")
    if data.startswith(b"SQLite format 3"):
        return FileFormat.GEOPACKAGE
    return FileFormat.SEED if re.match(rb"\d{6}V[ *]\s*0?(?:05|08|10|5|8)", data) else None


def text_format(text: str, path: Path) -> FileFormat:
    head = text[:_HEAD_CHARACTERS].lstrip()
    if re.match(r"<[?!\w]", head):
        for found, root in _XML_ROOTS.items():
            if re.search(rf"<(\w+:)?({root})\b", head):
                return found
        raise InputError(
            f"{path} is XML or HTML, but neither StationXML nor KML, a ShakeMap station list "
            "or an OpenQuake rupture"
        )
    if re.match(r'\{|\[\s*(?:\{|\[\s*[-\d"\[\]])', head):
        return _json_format(text)
    lines = [line[:_LONGEST_LINE] for line in text[:_HEAD_CHARACTERS].split("\n") if line.strip()]
    stripped = "\n".join(line.strip() for line in lines)
    for found, mark in _TEXT_MARKS.items():
        if re.search(mark, stripped, re.MULTILINE):
            return found
    if path.suffix.lower() in (".nd", ".tvel"):
        return FileFormat.TAUP
    body = [line for line in lines if not is_station_remark(line)]
    if _is_outline(body):
        return FileFormat.SHAKEMAP_TEXT
    first = next((line for line in body[:20] if holds_position(line)), None)
    return FileFormat.TABLE if first is None else _station_format(first, lines)


def is_station_remark(line: str) -> bool:
    return re.match(r"\s*(?:[#%*!]|//|RESET\b|HEAD\b|$)", line) is not None


def holds_position(line: str) -> bool:
    """Tell whether a line has enough digits for a position, which a group's title has not."""
    return len(re.findall(r"\d", line)) > 5


def _json_format(text: str) -> FileFormat:
    if not re.search(r'"(?:features|geometry|geometries|coordinates)"\s*:', text):
        return FileFormat.JSON
    is_rupture = '"rupture type"' in text or (
        re.search(r'"metadata"\s*:\s*\{[^{}]*"(?:mag|magnitude|reference|mech)"', text)
        and re.search(r'"(?:Multi)?Polygon"', text)
    )
    return FileFormat.SHAKEMAP_JSON if is_rupture else FileFormat.GEOJSON


def _is_outline(lines: list[str]) -> bool:
    """Tell whether the lines form a closed outline: three numbers each, the first repeated."""
    corners = [line.replace(",", " ").split() for line in lines if line.lstrip()[0] != ">"][:200]
    corners = list(dropwhile(lambda cells: not re.search(r"\d", "".join(cells)), corners))
    whole = [c for c in corners if len(c) == 3 and all(re.fullmatch(_NUMBER, v) for v in c)]
    points = [[*map(float, corner)] for corner in whole]
    return len(points) >= max(5, len(corners) - 1) and points[0] in points[4:]


def _station_format(first: str, lines: list[str]) -> FileFormat:
    """Identify the format of a station file from its first line with a position.

    A blank hemisphere means west in the fixed-column formats. A line without a hemisphere is
    therefore read as a table's row if any line names a latitude column.
    """
    headed = any(re.search(r"(?i)(\b|_)lat(itude?)?(\b|_)", line) for line in lines)
    for found, form in (*STATION_LINES.items(), (FileFormat.HYPOINVERSE, OLD_HYPOINVERSE_LINE)):
        match = re.fullmatch(form, first.rstrip())
        if match and not (headed and not match.groupdict().get("ew", "W").strip()):
            return found
    return FileFormat.TABLE
