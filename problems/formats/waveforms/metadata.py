"""The channels in a file of stations, if it has any."""

from contextlib import suppress
from pathlib import Path

from problems.formats.files.kinds import read_document
from problems.formats.files.signatures import FileFormat
from problems.formats.stations.header import is_station_header
from problems.formats.stations.inventory import INVENTORY_FORMATS, read_inventory_file
from problems.formats.waveforms.channels import ChannelRow, inventory_channels, table_channels


def file_channels(path: Path, notes: list[str]) -> list[ChannelRow]:
    """Read the channels that a station file describes. A list of stations alone gives none."""
    found: list[str] = []
    document = read_document(path, found)
    rows: list[ChannelRow] = []
    if document.format in (FileFormat.TABLE, FileFormat.XLSX):
        rows = table_channels(document.table(is_station_header, found), found)
    elif document.format in INVENTORY_FORMATS:
        rows = list(inventory_channels(read_inventory_file(document, "response")[0]))
    notes += found if rows else []
    return rows


def is_sensor_file(path: Path) -> bool:
    """Tell whether a file that lies among records is there to describe their sensors."""
    if path.suffix.lower() == ".xml":
        with suppress(OSError), path.open("rb") as file:
            return b"FDSNStationXML" in file.read(2000)
    return path.name.lower() in ("channels.csv", "stations.csv")
