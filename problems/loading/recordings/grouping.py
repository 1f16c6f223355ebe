"""Grouping traces into channels, and channels into sensors."""

import re
from collections import defaultdict
from typing import TYPE_CHECKING, Any

from problems.loading.recordings.choice import SensorKey, apart
from problems.loading.recordings.directions import with_directions
from problems.loading.recordings.sensors import ChannelIndex, DescribedChannel, describe_channel
from problems.loading.recordings.units import with_units
from problems.wording import listing

if TYPE_CHECKING:
    from obspy import Trace

Sensors = dict[SensorKey, list[DescribedChannel]]


def group_sensors(
    traces: "list[Trace]", index: ChannelIndex, motion: str | None, notes: list[str]
) -> Sensors:
    """Return each sensor's channels, with their directions and units settled."""
    pieces: dict[tuple[SensorKey, str], list[Trace]] = defaultdict(list)
    for trace in _one_volume(traces, notes):
        stats = trace.stats
        key = stats.network, stats.station, stats.location, _instrument(trace)
        pieces[key, stats.channel].append(trace)
    sensors: Sensors = defaultdict(list)
    for (key, _), parts in pieces.items():
        sensors[key].append(describe_channel(parts, index, notes))
    joined = _joined(sensors, notes)
    directed = [with_directions(channels, notes) for channels in joined.values()]
    return dict(zip(joined, with_units(directed, motion, notes), strict=True))


def _instrument(trace: "Trace") -> str:
    """Return what one sensor's channels share: SEED's first two letters, or KiK-net's level.

    The level, borehole or surface, comes from the digit that ends the channel's code.
    """
    channel, motion = trace.stats.channel, trace.stats.get("motion") or "acceleration"
    if re.fullmatch(r"(NS|EW|UD)\d?", channel):
        return "borehole" * channel.endswith("1")
    seed = channel[:2] if re.fullmatch(r"[A-Z][HLNGPXMDKIQ][A-Z1-3]", channel) else ""
    return seed if motion == "acceleration" else f"{seed} {motion}".strip()


def _one_volume(traces: "list[Trace]", notes: list[str]) -> "list[Trace]":
    """Keep one version of each station's raw and corrected records.

    The version with the most channels is preferred, and then the most processed one.
    """

    def volume(trace: "Trace") -> tuple[int, str]:
        return trace.stats.volume, trace.stats.get("_format", "")

    codes: dict[str, dict[Any, set[str]]] = defaultdict(lambda: defaultdict(set))
    for trace in traces:
        if "volume" in trace.stats:
            codes[trace.stats.station][volume(trace)].add(trace.stats.channel)
    best = {key: max(found, key=lambda v: (len(found[v]), v)) for key, found in codes.items()}
    for station, (number, name) in best.items():
        if len(codes[station]) > 1:
            notes.append(f"{station} comes in several versions; used {name} volume {number} alone")
    return [t for t in traces if "volume" not in t.stats or volume(t) == best[t.stats.station]]


def _joined(sensors: Sensors, notes: list[str]) -> Sensors:
    """Join components of one sensor that their network lists under different location codes."""
    joined = dict(sensors)
    last: dict[tuple[str, ...], SensorKey] = {}
    for key in sorted(key for key in sensors if len(key[2]) <= 2):
        kind = key[0], key[1], key[3]
        if kind in last and _one_sensor(joined[last[kind]], joined[key]):
            joined[last[kind]] = joined[last[kind]] + joined.pop(key)
        else:
            last[kind] = key
    for key, channels in joined.items():
        if len(channels) > len(sensors[key]):
            notes.append(f"{listing(one.name for one in channels)} are taken as one sensor")
    return joined


def _one_sensor(some: list[DescribedChannel], others: list[DescribedChannel]) -> bool:
    one, other = some[0].sensor, others[0].sensor
    different = len({channel.code for channel in some + others}) == len(some + others) <= 3
    level = abs(one.depth_m - other.depth_m) < 2
    return different and level and not apart(one.position, other.position)
