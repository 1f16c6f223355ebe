"""The channels in a file of stations, if it has any."""

import io
import warnings
from contextlib import suppress
from pathlib import Path

from problems.errors import InputError
from problems.formats.files.kinds import read_document
from problems.formats.files.markup import parse_xml, xml_bytes
from problems.formats.files.signatures import FileFormat
from problems.formats.stations.header import is_station_header
from problems.formats.waveforms.channels import ChannelRow, inventory_channels, table_channels


def file_channels(path: Path, notes: list[str]) -> list[ChannelRow]:
    """Nothing for a format that lists stations alone."""
    found: list[str] = []
    document = read_document(path, found)
    rows: list[ChannelRow] = []
    if document.format in (FileFormat.TABLE, FileFormat.XLSX):
        rows = table_channels(document.table(is_station_header, found), found)
    elif document.format in (FileFormat.STATIONXML, FileFormat.SEISCOMP):
        if parse_xml(document.text, path).getroottree().docinfo.doctype:
            return []  # the reader of stations refuses it
        from obspy import read_inventory

        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about schema versions
                inventory = read_inventory(io.BytesIO(xml_bytes(document.text)))
        except Exception as error:  # ObsPy has no exception of its own for a bad file
            raise InputError(f"{path} is not valid StationXML (ObsPy says: {error})") from error
        rows = list(inventory_channels(inventory))
    notes += found if rows else []
    return rows


def is_sensor_file(path: Path) -> bool:
    """Whether a file that lies among records is there to describe their sensors."""
    if path.suffix.lower() == ".xml":
        with suppress(OSError), path.open("rb") as file:
            return b"FDSNStationXML" in file.read(2000)
    return path.name.lower() in ("channels.csv", "stations.csv")
