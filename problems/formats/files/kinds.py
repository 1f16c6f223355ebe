"""Opening an input file and detecting its format by content, since file names often mislead."""

import re
from dataclasses import dataclass
from pathlib import Path

from problems.errors import InputError
from problems.formats.files.archive import DEEPEST_NESTING, gunzip, unzip
from problems.formats.files.json_table import json_table
from problems.formats.files.signatures import FileFormat, binary_format, text_format
from problems.formats.files.table import HeaderTest, Sheet, text_table
from problems.formats.files.text import decode, read_bytes
from problems.formats.files.workbook import workbook_table

TABLES = (FileFormat.TABLE, FileFormat.XLSX, FileFormat.JSON)

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class InputFile:
    path: Path
    format: FileFormat
    text: str = ""
    data: bytes = b""  # if it is not text
    sheet: str | None = None  # of a workbook; by default the first that has a header

    def table(self, is_header: HeaderTest, notes: list[str]) -> Sheet:
        if self.format is FileFormat.XLSX:
            return workbook_table(self.data, self.path, is_header, notes, self.sheet)
        if self.format is FileFormat.JSON:
            return json_table(self.text, self.path, is_header, notes)
        return text_table(self.text, self.path, is_header, notes)

    def mismatch(self, wanted: str) -> InputError:
        return InputError(f"{self.path} is {self.format.value}, not {wanted}")


def read_document(path: Path, notes: list[str]) -> InputFile:
    data = read_bytes(path)
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{path} is in Excel's old format or has a password; save it as xlsx")
    for _ in range(DEEPEST_NESTING):
        if data.startswith(b"\x1f\x8b"):
            data = gunzip(data, path)
        if not data.startswith(b"PK\x03\x04"):
            continue
        members = unzip(data, path)
        if any(name.name == "[Content_Types].xml" for name in members):
            return InputFile(path, FileFormat.XLSX, data=data)
        if any(name.suffix.lower() == ".shp" for name in members):
            return InputFile(path, FileFormat.SHAPEFILE, data=data)
        maps = [name for name in members if name.suffix.lower() == ".kml"] or list(members)
        if len(maps) != 1:
            raise InputError(
                f"{path} is a zip archive, but not xlsx, a shapefile or a KMZ with one map"
            )
        data = members[maps[0]]
    if (binary := binary_format(data, path)) is not None:
        return InputFile(path, binary, data=data)
    # Text copied from a web page or a chat may come inside its code fence.
    text = decode(data, path, notes).rstrip("\n")
    text = re.sub(r"\A(\s*)```\w*", r"\1", text).removesuffix("```")
    if not text.strip():
        raise InputError(f"{path} is empty")
    return InputFile(path, text_format(text, path), text)
