"""Recordings as an ObsPy stream, and as miniSEED files with their StationXML."""

import io
import re
from collections.abc import Sequence
from itertools import chain, count
from typing import TYPE_CHECKING

import numpy as np

from problems.formats.stations.layouts import STATIONXML_NAMESPACE, UNKNOWN_NETWORK
from problems.formats.waveforms.traces import SEED_UNITS, parse_direction
from problems.model.recordings import Recordings

if TYPE_CHECKING:
    from obspy import Stream, Trace
    from obspy.core.inventory import Channel

STATIONS_FILE = "stations.xml"

_SINCE = "1900-01-01"  # ObsPy cannot print a channel that has no start
_EXTRAS = ("lowpass_hz",)  # what StationXML has no place for
_BANDS = ((1000, "F"), (250, "C"), (80, "H"), (10, "B"), (1.001, "M"), (0.5, "L"), (0, "V"))


def as_stream(recordings: Recordings) -> "Stream":
    """Convert recordings to an ObsPy stream whose traces state their position and motion.

    The channels have the instrument code X, SEED's letter for computed motion.
    """
    from obspy import Stream, Trace, UTCDateTime

    stream = Stream()
    for one in recordings.stations:
        band = next(
            letter for least_hz, letter in _BANDS if round(1 / one.interval_s, 6) >= least_hz
        )
        stats = {
            "network": UNKNOWN_NETWORK,
            "station": one.code,
            "delta": one.interval_s,
            "starttime": UTCDateTime(recordings.first_sample or 0) + one.start_s,
            "coordinates": {"latitude": one.latitude, "longitude": one.longitude, "elevation": 0.0},
            "motion": one.motion,
        }
        for name, samples in one.components.items():
            stream += Trace(samples, {**stats, "channel": f"{band}X{name[-1]}"})
    return stream


def seed_codes(codes: Sequence[str]) -> dict[str, tuple[str, str]]:
    """Map each code to a distinct pair of network and station codes that miniSEED can hold."""
    pattern = re.compile(r"(?:([A-Za-z0-9]{1,2})\.)?([A-Za-z0-9]{1,5})")
    found: dict[str, tuple[str, str]] = {}
    taken: set[str] = set()
    for code in sorted(codes, key=lambda code: pattern.fullmatch(code) is None):
        fits = pattern.fullmatch(code)
        stem = fits[2] if fits else re.sub(r"[^A-Z0-9]", "", code.upper()) or "S"
        numbered = (f"{stem[: 5 - len(str(number))]}{number}" for number in count(1))
        station = next(name for name in chain([stem[:5]], numbered) if name.upper() not in taken)
        taken.add(station.upper())
        found[code] = (fits and fits[1]) or UNKNOWN_NETWORK, station
    return {code: found[code] for code in codes}


def miniseed_names(codes: Sequence[str]) -> list[str]:
    return [f"{network}.{station}.mseed" for network, station in seed_codes(codes).values()]


def miniseed_files(stream: "Stream") -> dict[str, bytes]:
    """Return the contents, by file name, of miniSEED and StationXML files for a stream.

    The stream comes from `as_stream`. Each station gets one miniSEED file, and the StationXML gives
    its full code as the name of its site.
    """
    from obspy import Stream
    from obspy.core import inventory

    stations: dict[str, Stream] = {}
    for trace in stream:
        stations.setdefault(trace.stats.station, Stream()).append(trace.copy())
    files, networks = {}, {}  # type: ignore[var-annotated]
    names = miniseed_names(list(stations))
    for name, (code, traces) in zip(names, stations.items(), strict=True):
        network, station, _ = name.split(".")
        for trace in traces:
            trace.stats.update({"network": network, "station": station})
            trace.data = trace.data.astype(np.float32)
        buffer = io.BytesIO()
        traces.write(buffer, format="MSEED", reclen=512)
        files[name] = buffer.getvalue()
        site = inventory.Site("".join(filter(str.isprintable, code)))
        stats, channels = traces[0].stats, [*map(_channel, traces)]
        entry = inventory.Station(station, **stats.coordinates, channels=channels, site=site)
        own = {"namespace": STATIONXML_NAMESPACE, "type": "attribute"}
        entry.extra = {key: {"value": str(stats[key]), **own} for key in _EXTRAS if key in stats}
        networks.setdefault(network, inventory.Network(network)).stations.append(entry)
    buffer = io.BytesIO()
    whole = inventory.Inventory([*networks.values()], "stationopt", module=None, module_uri=None)
    whole.write(buffer, format="STATIONXML", nsmap={"stationopt": STATIONXML_NAMESPACE})
    return {**files, STATIONS_FILE: buffer.getvalue()}


def _channel(trace: "Trace") -> "Channel":
    from obspy.core.inventory import Channel, Response

    stats, response = trace.stats, None
    if stats.motion is not None:
        # A flat stage, so that ObsPy's `remove_response` works as well as `remove_sensitivity`.
        unit = SEED_UNITS[stats.motion]
        response = Response.from_paz([], [], 1.0, input_units=unit, output_units="COUNTS")
        response.instrument_sensitivity.value = 1.0
    azimuth, dip = parse_direction(stats.channel[-1]) or (None, 0.0)
    return Channel(
        stats.channel,
        "",
        **stats.coordinates,
        depth=0.0,
        start_date=_SINCE,
        azimuth=azimuth,
        dip=dip,
        sample_rate=stats.sampling_rate,
        response=response,
    )
