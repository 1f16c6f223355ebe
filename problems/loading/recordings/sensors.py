"""What is known of each trace's sensor, from its header and from the stations given."""

import re
import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from problems.errors import InputError
from problems.formats.waveforms.channels import ChannelRow, inventory_channels, response_gain
from problems.formats.waveforms.metadata import file_channels
from problems.formats.waveforms.traces import Direction, Sensor, header_sensor, parse_direction
from problems.loading.stations import StationSource, read_stations
from problems.model.arrays import Floats

if TYPE_CHECKING:
    from obspy import Trace

SensorSource: TypeAlias = "StationSource | Sequence[Path] | None"
ChannelIndex = dict[str, list[ChannelRow]]  # by station code, in upper case

_REMOVED = re.compile(r"remove_response\(.*output='(\w+)'|remove_sensitivity")
_OUTPUTS: dict[str, Any] = {"DISP": "displacement", "VEL": "velocity", "ACC": "acceleration"}


def index_channels(stations: "SensorSource", notes: list[str]) -> ChannelIndex:
    files = isinstance(stations, Sequence) and all(isinstance(one, Path) for one in stations)
    sources: Any = stations if files else [stations] * (stations is not None)
    rows = [row for source in sources for row in _rows(source, notes)]
    index = defaultdict(list)
    for row in rows:
        network, dot, code = row.station.partition(".")
        index[row.station.upper()].append(row)
        if dot and not row.network:
            index[code.upper()].append(replace(row, network=network))
    return index


def _rows(source: Any, notes: list[str]) -> list[ChannelRow]:
    if hasattr(source, "networks"):
        return list(inventory_channels(source))
    if isinstance(source, str | PathLike) and (rows := file_channels(Path(source), notes)):
        return rows
    return [
        ChannelRow(key, Sensor((station.latitude, station.longitude)))
        for station in read_stations(source, notes=notes)
        for key in filter(None, (station.code, station.name))  # PEER's files give the name alone
    ]


def find_sensor(trace: "Trace", index: ChannelIndex) -> Sensor:
    """The stations given overrule the header, but samples in physical units take no gain."""
    own = header_sensor(trace)
    listed = [row.sensor for row in _matches(trace, index.get(trace.stats.station.upper(), []))]
    attached = Sensor(None, None, *response_gain(trace.stats.get("response")))
    gain = next((sensor for sensor in (own, *listed, attached) if sensor.motion), own)
    for step in trace.stats.get("processing", []):
        if removed := _REMOVED.search(step):
            gain = Sensor(motion=_OUTPUTS.get(removed[1], gain.motion))
    position = next((sensor.position for sensor in (*listed, own) if sensor.position), None)
    direction = next((sensor.direction for sensor in (*listed, own) if sensor.direction), None)
    return replace(gain, position=position, direction=direction or _named(trace.stats.channel))


def _matches(trace: "Trace", rows: Sequence[ChannelRow]) -> list[ChannelRow]:
    """The rows that speak of this trace: its channel's first, then those of its station."""
    stats = trace.stats
    if len({row.network for row in rows}) > 1 or all(row.network != "XX" for row in rows):
        rows = [r for r in rows if stats.network in ("", "XX") or r.network in ("", stats.network)]
    if stats.get("timing", "clock") == "clock":
        open_then = [
            row
            for row in rows
            if (row.start is None or stats.endtime >= row.start)
            and (row.end is None or stats.starttime <= row.end)
        ]
        rows = open_then or [replace(row, channel="") for row in rows]
    own = [
        r for r in rows if r.channel == stats.channel != "" and r.location in (None, stats.location)
    ]
    places = {row.sensor.position for row in rows if row.sensor.position}
    if not own and len({row.network for row in rows}) > 1 and len(places) > 1:
        raise InputError(
            f"the record {trace.id} names no network, and several list a station {stats.station}; "
            "keep one of them in the stations given"
        )
    nearby = sorted(rows, key=lambda row: row.location != stats.location)
    return own[::-1] + [replace(row, sensor=Sensor(row.sensor.position)) for row in nearby]


def _named(channel: str) -> Direction | None:
    """From a SEED code's last letter, or K-NET's and KiK-net's NS, EW2 and the like."""
    if re.fullmatch(r"(NS|EW|UD)\d?", channel):
        return parse_direction(channel[:2])
    named = channel.upper().endswith(("N", "E", "Z")) and channel != "FN"  # fault-normal
    return parse_direction(channel[-1]) if named else None


def in_si_units(samples: Floats, interval_s: float, sensor: Sensor) -> tuple[Floats, Sensor]:
    """A seismometer's whole response is removed, to velocity; any other sensor's gain alone."""
    if sensor.response is None:
        return samples / sensor.counts_per_si_unit, sensor
    from obspy import Trace

    trace = Trace(samples.copy(), {"delta": interval_s, "response": sensor.response})
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            trace.detrend("linear").remove_response(output="VEL", water_level=60, taper=False)
    except Exception as error:  # ObsPy has no exception of its own for a bad response
        raise ValueError(f"its response cannot be removed (ObsPy says: {error})") from error
    return trace.data, replace(sensor, motion="velocity")
