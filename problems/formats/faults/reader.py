"""A fault model in any format."""

from pathlib import Path

from problems.errors import InputError
from problems.formats.faults.source_model import SourceModel
from problems.formats.files.kinds import InputFile, read_document
from problems.formats.files.signatures import FileFormat

FAULT_FORMATS = (
    FileFormat.FSP,
    FileFormat.SRF,
    FileFormat.SHAKEMAP_JSON,
    FileFormat.SHAKEMAP_TEXT,
    FileFormat.OPENQUAKE,
)


def read_source_model(path: Path, notes: list[str]) -> SourceModel:
    return document_model(read_document(path, notes), notes)


def document_model(document: InputFile, notes: list[str]) -> SourceModel:
    from problems.formats.faults import fsp, openquake, shakemap, srf

    text, path = document.text, document.path
    match document.format:
        case FileFormat.FSP:
            return fsp.fsp_model(document, notes)
        case FileFormat.SRF:
            return srf.srf_model(text, path, notes)
        case FileFormat.SHAKEMAP_JSON:
            return shakemap.shakemap_json_model(text, path, notes)
        case FileFormat.GEOJSON if 'Polygon"' in text:
            return shakemap.shakemap_json_model(text, path, notes)
        case FileFormat.SHAKEMAP_TEXT:
            return shakemap.shakemap_text_model(text, path, notes)
        case FileFormat.OPENQUAKE:
            return openquake.openquake_model(text, path, notes)
    raise InputError(
        f"{path} is {document.format.value}, not an .fsp file, SRF, or a ShakeMap or OpenQuake "
        "rupture; for a mapped trace, use stationopt init --trace"
    )
