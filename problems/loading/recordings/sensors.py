"""What is known of each trace's sensor, from its header and from the stations given."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from problems.errors import InputError
from problems.formats.waveforms.channels import ChannelRow, inventory_channels
from problems.formats.waveforms.metadata import file_channels
from problems.formats.waveforms.responses import response_sensor
from problems.formats.waveforms.traces import Sensor, header_sensor
from problems.loading.stations import StationSource, read_stations

if TYPE_CHECKING:
    from obspy import Trace

SensorSource: TypeAlias = "StationSource | Sequence[Path] | None"
ChannelIndex = dict[str, list[ChannelRow]]  # by station code, in upper case

LARGEST_SAMPLE = 1e30  # beyond this it is a code for "missing"


@dataclass(frozen=True, eq=False)
class DescribedChannel:
    traces: "list[Trace]"  # its pieces
    sensor: Sensor
    renamed: bool = False  # from 1, 2 or 3, as happens in a rotation
    derivatives: int = 0  # taken since it was recorded; an integral counts as -1

    @property
    def trace(self) -> "Trace":
        return self.traces[0]

    @property
    def code(self) -> str:
        return str(self.trace.stats.channel)

    @property
    def name(self) -> str:
        return trace_name(self.trace)

    @property
    def amplitude(self) -> float:
        return max(float(np.ptp(_finite(trace.data))) for trace in self.traces) / 2


def trace_name(trace: "Trace") -> str:
    return ".".join(filter(None, trace.id.split("."))) or "a nameless trace"


def are_counts(samples: Any) -> bool:
    """Tell whether the samples differ by whole numbers, as counts do even with the mean removed."""
    steps = np.diff(_finite(samples))
    return bool(np.rint(steps).any() and np.mean(np.abs(steps - np.rint(steps)) < 0.02) > 0.95)


def _finite(samples: Any) -> Any:
    with np.errstate(invalid="ignore"):
        values = np.ma.compressed(samples).astype(float)
        values = values[np.abs(values) < LARGEST_SAMPLE]
    return values if len(values) else np.zeros(1)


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


def describe_channel(
    traces: "list[Trace]", index: ChannelIndex, notes: list[str]
) -> DescribedChannel:
    """Describe a channel's sensor from its header and from the stations given.

    The stations overrule the header, but no gain is applied to samples in physical units.
    """
    trace, code = traces[0], traces[0].stats.channel
    own, rows = header_sensor(trace), _open_rows(trace, index)
    exact = _latest_epoch([row for row in rows if _lists(row, trace, code)], trace, notes)
    # A channel that was turned has a new name, and the gain of those that it was made of.
    former = [
        replace(row.sensor, direction=None)
        for digit in {"Z": "3", "N": "12", "E": "21", "R": "N12", "T": "E21"}.get(code[-1:], "")
        for row in _latest_epoch(
            [r for r in rows if _lists(r, trace, code[:-1] + digit)], trace, []
        )
        if not exact
    ]
    in_sac = trace.stats.get("sac", {}).get("kcmpnm", code).strip()[-1:]
    stale = in_sac != code[-1:] and in_sac in tuple("123NE") and code[-1:] in tuple("ZNERT")
    listed = [row.sensor for row in exact] + former
    attached = response_sensor(trace.stats.get("response"))
    gain = next((sensor for sensor in (own, *listed, attached) if sensor.motion), own)
    stated = listed if stale else [*listed, own]
    nearby = [row.sensor for row in _nearby(rows, trace, bool(listed))]
    sensor = replace(
        gain,
        position=next(filter(None, (one.position for one in (*listed, *nearby, own))), None),
        direction=next(filter(None, (one.direction for one in stated)), None),
        depth_m=next(filter(None, (one.depth_m for one in (*listed, own))), 0.0),
    )
    return DescribedChannel(traces, sensor, stale or bool(former))


def _open_rows(trace: "Trace", index: ChannelIndex) -> list[ChannelRow]:
    """Return the rows of the trace's station that were open at its time, the latest first."""
    stats, rows = trace.stats, index.get(trace.stats.station.upper(), [])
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
    return sorted(rows, key=_start_s, reverse=True)


def _start_s(row: ChannelRow) -> float:
    from obspy import UTCDateTime

    return -np.inf if row.start is None else UTCDateTime(row.start).timestamp


def _lists(row: ChannelRow, trace: "Trace", code: str) -> bool:
    return row.channel == code != "" and row.location in (None, trace.stats.location.strip(" -"))


def _latest_epoch(rows: list[ChannelRow], trace: "Trace", notes: list[str]) -> list[ChannelRow]:
    """Return the rows of the latest epoch, which supersedes any that was never closed.

    Among rows with the same start, the last one listed comes first.
    """
    latest = [row for row in rows if _start_s(row) == _start_s(rows[0])][::-1]
    if any(row.sensor != latest[0].sensor for row in rows):
        since = f", from {str(latest[0].start)[:10]}" if latest[0].start else " listed"
        notes.append(f"{trace.stats.station} has epochs that overlap; used the latest{since}")
    return latest


def _nearby(rows: list[ChannelRow], trace: "Trace", is_listed: bool) -> list[ChannelRow]:
    """Return the rows that may give the position, those of the trace's location code first."""
    places = {row.sensor.position for row in rows if row.sensor.position}
    if not is_listed and len({row.network for row in rows}) > 1 and len(places) > 1:
        raise InputError(
            f"the record {trace.id} names no network, and several list a station "
            f"{trace.stats.station}; keep one of them in the stations given"
        )
    return sorted(rows, key=lambda row: row.location != trace.stats.location)
