"""What kind of file this is, judged by its content since names often lie."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from problems.errors import InputError
from problems.formats.files.archive import gunzip, unzip
from problems.formats.files.table import HeaderTest, Sheet, text_table
from problems.formats.files.text import decode, read_bytes
from problems.formats.files.workbook import workbook_table

FileFormat = Literal[
    "table", "xlsx", "geojson", "kml", "shapefile", "geopackage", "inventory", "fsp"
]

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class InputFile:
    path: Path
    kind: FileFormat
    text: str = ""
    data: bytes = b""

    def table(self, is_header: HeaderTest, notes: list[str]) -> Sheet:
        if self.kind == "xlsx":
            return workbook_table(self.data, self.path, is_header, notes)
        return text_table(self.text, self.path, is_header, notes)


def read_document(path: Path, notes: list[str]) -> InputFile:
    data = read_bytes(path)
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{path} is in Excel's old format or has a password; save it as xlsx")
    if data.startswith(b"\x1f\x8b"):
        data = gunzip(data, path)
    if data.startswith(b"PK\x03\x04"):
        members = unzip(data, path)
        if any(name.name == "[Content_Types].xml" for name in members):
            return InputFile(path, "xlsx", data=data)
        if any(name.suffix.lower() == ".shp" for name in members):
            return InputFile(path, "shapefile", data=data)
        maps = [name for name in members if name.suffix.lower() == ".kml"] or list(members)
        if len(maps) != 1:
            raise InputError(f"{path} is a zip archive, but not xlsx or a KMZ with one map")
        data = members[maps[0]]
    if data.startswith(b"\x00\x00\x27\x0a"):
        return InputFile(path, "shapefile", data=data)
    if data.startswith(b"SQLite format 3"):
        return InputFile(path, "geopackage", data=data)
    # Text copied from a web page or a chat may come inside its code fence.
    text = re.sub(r"\A(\s*)```\w*|```\s*\Z", r"\1", decode(data, path, notes))
    if not text.strip():
        raise InputError(f"{path} is empty")
    return InputFile(path, _kind(text, path), text)


def _kind(text: str, path: Path) -> FileFormat:
    head = text[:20_000].lstrip()
    if re.match(r"\{|\[\s*\{", head):
        return "geojson"
    if re.match(r"<[?!\w]", head):
        if re.search(r"<(\w+:)?(FDSNStationXML|seiscomp)\b", head):
            return "inventory"
        if re.search(r"<(\w+:)?(kml|Placemark)\b", head):
            return "kml"
        raise InputError(f"{path} is XML or HTML, but neither StationXML nor KML")
    if re.search(r"(?m)^\s*%.*\bSTRK\s*=", head):
        return "fsp"
    return "table"
