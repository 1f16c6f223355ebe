"""Stations from StationXML, SeisComP XML, dataless SEED, or an inventory that ObsPy has read."""

import io
import warnings
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from problems.errors import InputError
from problems.formats.files.kinds import InputFile
from problems.formats.files.markup import parse_xml
from problems.formats.files.numbers import AXES, check_position, parse_number
from problems.formats.files.signatures import FileFormat
from problems.formats.files.text import as_text
from problems.formats.stations.attributes import ATTRIBUTE_COLUMNS
from problems.formats.stations.rows import SAME_PLACE_KM, StationRow, make_record
from problems.model.geography import distance_km
from problems.wording import counted, listing

if TYPE_CHECKING:
    from obspy import Inventory

# ObsPy's name for each format. That of SeisComP differs from version to version.
INVENTORY_FORMATS = {
    FileFormat.STATIONXML: "STATIONXML",
    FileFormat.SEISCOMP: None,
    FileFormat.SEED: "SEED",
}


def inventory_file_records(document: InputFile, notes: list[str]) -> list[StationRow]:
    inventory, places = read_inventory_file(document, "channel")
    return inventory_records(inventory, str(document.path), notes, places)


def read_inventory_file(document: InputFile, level: str) -> "tuple[Inventory, list[str] | None]":
    """Read an inventory with ObsPy, down to the detail that `level` names.

    Also return the line of each station in the file, or None for dataless SEED.
    """
    path, data, places = document.path, document.data, None
    if document.format is not FileFormat.SEED:
        data, places = _mended_xml(document.text, path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about responses and schema versions
            from obspy import read_inventory

            name = INVENTORY_FORMATS[document.format]
            inventory = read_inventory(io.BytesIO(data), format=name, level=level)
    except Exception as error:  # ObsPy has no exception of its own for a bad file
        cause = as_text(error)[:200]
        raise InputError(
            f"{path} is not valid {document.format.value} (ObsPy says: {cause})"
        ) from error
    return inventory, places


def _mended_xml(text: str, path: Path) -> tuple[bytes, list[str]]:
    """Repair the XML so that ObsPy keeps every channel, and list the line of each station.

    ObsPy itself reports no line numbers.
    """
    from lxml import etree

    root = parse_xml(text, path)
    if root.getroottree().docinfo.doctype:
        raise InputError(f"{path} has a DOCTYPE, which StationXML never does; remove it")
    stations = root.findall("{*}Network/{*}Station")
    for station in stations:
        try:
            position = _mend_position(station)
        except ValueError as error:
            raise InputError(f"{path}, line {station.sourceline}: {error}") from error
        for channel in station.iterfind("{*}Channel"):
            # ObsPy would drop a channel that lacks one of these.
            for tag in ("Latitude", "Longitude", "Elevation", "Depth"):
                if not (channel.findtext(f"{{*}}{tag}") or "").strip():
                    etree.strip_elements(channel, f"{{*}}{tag}")
                    etree.SubElement(channel, channel.tag.replace("Channel", tag)).text = "0"
            try:
                _mend_position(channel)
            except ValueError:
                _set_position(channel, position)  # as for the placeholder 123456
    return etree.tostring(root), [f"line {station.sourceline}" for station in stations]


def _mend_position(element: Any) -> tuple[float, float]:
    texts = {axis: element.findtext(f"{{*}}{axis.title()}") or "" for axis in AXES}
    position = check_position(*(parse_number(text.strip(), axis) for axis, text in texts.items()))
    _set_position(element, position)
    return position


def _set_position(element: Any, position: tuple[float, float]) -> None:
    for axis, degrees in zip(AXES, position, strict=True):
        element.find(f"{{*}}{axis.title()}").text = repr(degrees)


def inventory_records(
    inventory: "Inventory", source: str, notes: list[str], places: list[str] | None = None
) -> list[StationRow]:
    """Return one record for each channel, since channels say where and when a station records."""
    epochs = [(network, station) for network in inventory.networks for station in network.stations]
    if places and len(places) != len(epochs):
        raise InputError(f"{source} lists {len(places)} stations, but ObsPy reads {len(epochs)}")
    found, moved = [], {}
    for index, (network, station) in enumerate(epochs):
        place = places[index] if places else f"entry {index + 1}"
        try:
            whole = _station_record(network, station, place)
            channels = [_channel_record(whole, station, channel) for channel in station.channels]
        except ValueError as error:
            raise InputError(f"{source}, {place}: {error}") from error
        found += channels or [whole]
        if away_km := max((_apart_km(whole, channel) for channel in channels), default=0):
            moved[station.code] = away_km
    if moved:
        notes.append(
            f"{Path(source).name}: {counted(len(moved), 'station')} with channels away from the "
            "station's stated position; the channels' place counts "
            f"({listing(f'{code} by {km:,.1f} km' for code, km in moved.items())})"
        )
    return found


def _station_record(network: Any, station: Any, place: str) -> StationRow:
    extras = {key: extra.get("value") for key, extra in getattr(station, "extra", {}).items()}
    values = {
        **{column: extras.get(column) for column in ATTRIBUTE_COLUMNS.values()},
        "code": station.code,
        "name": station.site and station.site.name,
        "network": network.code,
        "start": station.start_date,
        "end": station.end_date,
        "status": station.description,
        "cost": extras.get("cost"),
        "sensor": extras.get("instrument"),
        "lowpass_hz": extras.get("lowpass_hz"),
        "elevation": station.elevation,
    }
    fields = {role: as_text(value) for role, value in values.items()}
    columns = fields | {"station": fields["code"]}
    return make_record(
        fields, float(station.latitude), float(station.longitude), place, columns=columns
    )


def _channel_record(whole: StationRow, station: Any, channel: Any) -> StationRow:
    sensor = (getattr(channel.sensor, key, None) for key in ("description", "type", "model"))
    fields = {
        "channel": as_text(channel.code),
        "location": as_text(channel.location_code),
        "sensor": " ".join(dict.fromkeys(filter(None, map(as_text, sensor)))) or whole.sensor,
        "start": as_text(channel.start_date) or whole.start,
        # A closed station often keeps channels that nobody has closed.
        "end": as_text(min(filter(None, [channel.end_date, station.end_date]), default=None)),
    }
    numbers = {"depth": as_text(channel.depth), "sample_rate": as_text(channel.sample_rate)}
    record = replace(
        whole,
        place=f"{whole.place}, channel {fields['channel']} {fields['start'][:10]}".strip(),
        entry=whole.place,
        columns={**whole.columns, **fields, **numbers},
        **fields,  # type: ignore[arg-type]
    )
    latitude, longitude = check_position(float(channel.latitude), float(channel.longitude))
    own = replace(record, station=replace(whole.station, latitude=latitude, longitude=longitude))
    unstated = latitude == longitude == 0
    return record if unstated or _apart_km(whole, own) <= SAME_PLACE_KM else own


def _apart_km(one: StationRow, other: StationRow) -> float:
    return (
        0.0
        if one.position == other.position
        else float(distance_km(*one.position, *other.position))
    )
