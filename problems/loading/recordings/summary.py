"""A description of how a waveform file was read, channel by channel."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from problems.formats.waveforms.columns import read_columns, records_table
from problems.formats.waveforms.files import read_waveforms
from problems.formats.waveforms.traces import Sensor, header_sensor
from problems.loading.recordings.grouping import group_sensors
from problems.loading.recordings.streams import make_recordings
from problems.model.recordings import SI_UNITS

if TYPE_CHECKING:
    from obspy import Trace


def describe_waveforms(path: Path, notes: list[str]) -> tuple[str, list[dict[str, Any]]] | None:
    """Return the format's name and a row of plain values for each trace.

    Return None if the file holds no waveforms.
    """
    traces = read_waveforms(path, notes)
    if traces is None and (table := records_table(path, notes)):
        traces = read_columns(table, notes)
    if traces is None:
        return None
    notes += make_recordings(traces).notes
    formats = dict.fromkeys(trace.stats.get("_format", "bare columns") for trace in traces)
    sampled = [trace for trace in traces if trace.data.dtype.kind in "iuf"]
    channels = [one for group in group_sensors(sampled, {}, None, []).values() for one in group]
    sensors = {id(trace): channel.sensor for channel in channels for trace in channel.traces}
    return ", ".join(formats), [_row(t, sensors.get(id(t)) or header_sensor(t)) for t in traces]


def _row(trace: "Trace", sensor: Sensor) -> dict[str, Any]:
    stats = trace.stats
    dated = stats.get("timing") != "none" and "trigger_s" not in stats
    samples = trace.data[np.isfinite(trace.data)] if trace.data.dtype.kind in "iuf" else []
    samples = np.divide(samples, sensor.counts_per_si_unit)
    return {
        "station": stats.station,
        "channel": stats.channel,
        **dict(zip(("latitude", "longitude"), sensor.position or (None, None), strict=True)),
        **dict(zip(("azimuth_deg", "dip_deg"), sensor.direction or (None, None), strict=True)),
        "start": str(stats.starttime) if dated else None,
        "interval_s": stats.delta,
        "samples": stats.npts,
        "peak": float(np.abs(samples - np.mean(samples)).max()) if len(samples) else None,
        "unit": SI_UNITS[sensor.motion] if sensor.motion else None,
    }
