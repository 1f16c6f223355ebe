"""Positions, directions and gains by channel: from an inventory, or a table like channels.csv."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from problems.formats.files.dates import parse_date
from problems.formats.files.numbers import parse_number
from problems.formats.files.table import Sheet
from problems.formats.stations.station_table import read_entries
from problems.formats.waveforms.rows import named_columns, row_values
from problems.formats.waveforms.traces import Sensor, parse_unit

if TYPE_CHECKING:
    from obspy import Inventory

_SPELLINGS = {
    "location": "location loc locationcode",
    "channel": "channel cha chan channelcode",
    "azimuth": "azimuthdeg azimuth az cmpaz",
    "dip": "dipdeg dip",
    "gain": "countspersiunit scale sensitivity gain",
    "unit": "unit units scaleunits",
}


@dataclass(frozen=True)
class ChannelRow:
    """An empty network or channel, or a location of None, stands for any."""

    station: str
    sensor: Sensor
    network: str = ""
    location: str | None = None
    channel: str = ""
    start: Any = None  # of the epoch: anything that compares with a UTCDateTime
    end: Any = None


def inventory_channels(inventory: "Inventory") -> Iterator[ChannelRow]:
    for network in inventory.networks:
        for station in network.stations:
            place = Sensor((float(station.latitude), float(station.longitude)))
            yield ChannelRow(
                station.code, place, network.code, None, "", station.start_date, station.end_date
            )
            for one in station.channels:
                position = float(one.latitude), float(one.longitude)
                direction = _direction(one.azimuth, one.dip)
                sensor = Sensor(position, direction, *response_gain(one.response))
                codes = network.code, one.location_code, one.code
                yield ChannelRow(station.code, sensor, *codes, one.start_date, one.end_date)


def response_gain(response: Any) -> tuple[Any, float, Any]:
    """A `Sensor`'s motion, gain and response. An accelerometer is taken as flat."""
    overall = getattr(response, "instrument_sensitivity", None)
    if overall is None or not overall.value:
        return None, 1.0, None
    try:
        motion, size = parse_unit(overall.input_units or "")
    except ValueError:
        return None, 1.0, None
    shaped = motion != "acceleration" and any(
        getattr(stage, "poles", None) for stage in response.response_stages
    )
    return motion, overall.value / size, response if shaped else None


def table_channels(table: Sheet, notes: list[str]) -> list[ChannelRow]:
    """Nothing, unless the table has a row for each channel."""
    columns = named_columns(table.header.cells if table.header else [], _SPELLINGS)
    if "channel" not in columns:
        return []
    found = []
    for entry in read_entries(table, notes):
        if entry.record is None:
            continue
        station = entry.record.station
        with row_values(table, entry.row, _SPELLINGS) as given:
            numbers = {
                k: parse_number(given[k], k) for k in given.keys() & {"azimuth", "dip", "gain"}
            }
            start, end = (parse_date(entry.fields.get(k, "")) for k in ("start", "end"))
        upright = given.get("channel", "").upper().endswith("Z")
        dip = numbers.get("dip", -90.0 if upright else 0.0)
        sensor = Sensor(
            (station.latitude, station.longitude),
            _direction(numbers.get("azimuth"), dip),
            *_gain(numbers.get("gain"), given.get("unit", "")),
        )
        location = given.get("location", "") if "location" in columns else None
        codes = entry.record.network.upper(), location, given.get("channel", "").upper()
        found.append(ChannelRow(station.code, sensor, *codes, start and start[0], end and end[1]))
    return found


def _gain(counts: float | None, unit: str) -> tuple[Any, float]:
    try:
        motion, size = parse_unit(unit)
    except ValueError:  # a barometer, say, among the network's channels
        return None, 1.0
    return (motion, counts / size) if counts else (None, 1.0)


def _direction(azimuth: float | None, dip: float | None) -> tuple[float, float] | None:
    if dip is None or (azimuth is None and abs(dip) != 90):
        return None
    return float(azimuth or 0.0), float(dip)
