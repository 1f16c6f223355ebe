"""Stations from StationXML, or from an inventory that ObsPy has already read."""

import io
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from problems.errors import InputError
from problems.formats.files.markup import parse_xml, xml_bytes
from problems.formats.files.numbers import check_position, parse_number
from problems.formats.files.text import clean
from problems.formats.stations.rows import StationRow, make_record

if TYPE_CHECKING:
    from obspy import Inventory


def stationxml_records(text: str, path: Path) -> list[StationRow]:
    root = parse_xml(text, path)
    if root.getroottree().docinfo.doctype:
        raise InputError(f"{path} has a DOCTYPE, which StationXML never does; remove it")
    # ObsPy names no line when it fails, so the positions are checked first.
    places = []
    for station in root.iterfind("{*}Network/{*}Station"):
        places.append(f"line {station.sourceline}")
        texts = {a: station.findtext(f"{{*}}{a.title()}") or "" for a in ("latitude", "longitude")}
        try:
            check_position(*(parse_number(value.strip(), axis) for axis, value in texts.items()))
        except ValueError as error:
            raise InputError(f"{path}, {places[-1]}: {error}") from error
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about responses and schema versions
            from obspy import read_inventory

            kind = "STATIONXML" if root.tag.endswith("FDSNStationXML") else None
            inventory = read_inventory(io.BytesIO(xml_bytes(text)), format=kind, level="station")
    except Exception as error:  # ObsPy has no exception of its own for a bad file
        raise InputError(f"{path} is not valid StationXML (ObsPy says: {error})") from error
    return inventory_records(inventory, str(path), places)


def inventory_records(
    inventory: "Inventory", source: str, places: list[str] | None = None
) -> list[StationRow]:
    epochs = [(network, station) for network in inventory.networks for station in network.stations]
    if places and len(places) != len(epochs):
        raise InputError(f"{source} lists {len(places)} stations, but ObsPy reads {len(epochs)}")
    found = []
    for index, (network, station) in enumerate(epochs):
        place = places[index] if places else f"entry {index + 1}"
        values = {
            "code": station.code,
            "name": station.site and station.site.name,
            "network": network.code,
            "start": station.start_date,
            "end": station.end_date,
            "status": station.description,
            "cost": getattr(station, "extra", {}).get("cost", {}).get("value"),
        }
        fields = {role: clean(str(value)) for role, value in values.items() if value is not None}
        try:
            found.append(
                make_record(fields, float(station.latitude), float(station.longitude), place)
            )
        except ValueError as error:
            raise InputError(f"{source}, {place}: {error}") from error
    return found
