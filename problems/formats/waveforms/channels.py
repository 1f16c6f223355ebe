"""Positions, directions and gains by channel: from an inventory, or a table like channels.csv."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from problems.formats.files.dates import parse_date
from problems.formats.files.numbers import parse_number
from problems.formats.files.table import Sheet
from problems.formats.stations.station_table import read_entries
from problems.formats.waveforms.responses import response_sensor
from problems.formats.waveforms.rows import named_columns, row_values
from problems.formats.waveforms.traces import Sensor, parse_unit, stated_direction

if TYPE_CHECKING:
    from obspy import Inventory

_SPELLINGS = {
    "location": "location loc locationcode",
    "channel": "channel cha chan channelcode",
    "azimuth": "azimuthdeg azimuth az cmpaz",
    "dip": "dipdeg dip",
    "depth_m": "depthm depth sensordepth sensordepthm",
    "gain": "countspersiunit scale sensitivity gain",
    "unit": "unit units scaleunits",
}
_NUMBERS = {"azimuth", "dip", "depth_m", "gain"}


@dataclass(frozen=True)
class ChannelRow:
    """A channel's sensor during one epoch, with the codes that identify it.

    An empty network or channel, or a location of None, matches any.
    """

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
                sensor = replace(
                    response_sensor(one.response),
                    position=place.position if position == (0, 0) else position,
                    direction=stated_direction(one.azimuth, one.dip, one.code),
                    depth_m=float(one.depth or 0),
                )
                codes = network.code, one.location_code.strip(" -"), one.code
                start = one.start_date or station.start_date
                yield ChannelRow(station.code, sensor, *codes, start, one.end_date)


def table_channels(table: Sheet, notes: list[str]) -> list[ChannelRow]:
    """Read a table with one row for each channel. One without a channel column gives no rows."""
    columns = named_columns(table.header.cells if table.header else [], _SPELLINGS)
    if "channel" not in columns:
        return []
    found = []
    for entry in read_entries(table, notes):
        if entry.record is None:
            continue
        station = entry.record.station
        with row_values(table, entry.row, _SPELLINGS) as given:
            numbers = {k: parse_number(given[k], k) for k in given.keys() & _NUMBERS}
            start, end = (parse_date(entry.fields.get(k, "")) for k in ("start", "end"))
        channel = given.get("channel", "").upper()
        sensor = replace(
            _gain(numbers.get("gain"), given.get("unit", "")),
            position=(station.latitude, station.longitude),
            direction=stated_direction(numbers.get("azimuth"), numbers.get("dip"), channel),
            depth_m=numbers.get("depth_m", 0.0),
        )
        location = given.get("location", "").strip("-") if "location" in columns else None
        codes = entry.record.network.upper(), location, channel
        found.append(ChannelRow(station.code, sensor, *codes, start and start[0], end and end[1]))
    return found


def _gain(counts: float | None, unit: str) -> Sensor:
    try:
        motion, size = parse_unit(unit)
    except ValueError:  # a barometer, say, among the network's channels
        return Sensor()
    return Sensor(None, None, motion, counts / size, None, size) if counts else Sensor()
