"""What kind of file this is, judged by its content since names often lie."""

import io
import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from problems.errors import InputError
from problems.formats.files.table import HeaderTest, Sheet, text_table
from problems.formats.files.text import decode, read_bytes
from problems.formats.files.workbook import workbook_table
from problems.limits import MAX_FILE_MB

Kind = Literal["table", "xlsx", "geojson", "kml", "inventory", "fsp"]

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class InputFile:
    path: Path
    kind: Kind
    text: str = ""
    workbook: bytes = b""

    def table(self, is_header: HeaderTest, notes: list[str]) -> Sheet:
        if self.kind == "xlsx":
            return workbook_table(self.workbook, self.path, is_header, notes)
        return text_table(self.text, self.path, is_header, notes)


def read_document(path: Path, notes: list[str]) -> InputFile:
    data = read_bytes(path)
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{path} is in Excel's old format or has a password; save it as xlsx")
    if data.startswith(b"PK\x03\x04"):
        kml = _unzip(data, path)
        if kml is None:
            return InputFile(path, "xlsx", workbook=data)
        data = kml
    # Text copied from a web page or a chat may come inside its code fence.
    text = re.sub(r"\A(\s*)```\w*|```\s*\Z", r"\1", decode(data, path, notes))
    if not text.strip():
        raise InputError(f"{path} is empty")
    return InputFile(path, _kind(text, path), text)


def _kind(text: str, path: Path) -> Kind:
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


def _unzip(data: bytes, path: Path) -> bytes | None:
    """The KML in a KMZ file, or None for a workbook."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_MB * 10**6:
                raise InputError(f"{path} unpacks to more than the limit of {MAX_FILE_MB} MB")
            names = archive.namelist()
            if "[Content_Types].xml" in names:
                return None
            maps = [name for name in names if name.lower().endswith(".kml")]
            if len(maps) != 1:
                raise InputError(f"{path} is a zip archive, but not xlsx or a KMZ with one map")
            return archive.read(maps[0])
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"{path} is a damaged zip archive ({error})") from error
