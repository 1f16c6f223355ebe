"""ObsPy's conventional beam, as an independent check of ours."""

from typing import TYPE_CHECKING

import numpy as np

from problems.formats.waveforms.writing import as_stream
from problems.model.arrays import Floats
from problems.model.recordings import Recordings

if TYPE_CHECKING:
    from obspy import Stream


def peer_stream(recordings: Recordings) -> "Stream":
    return as_stream(recordings).select(component="Z")


def obspy_beam(
    stream: "Stream",
    band_hz: tuple[float, float],
    span_s: tuple[float, float],
    length_s: float,
    axis_s_km: Floats,
) -> Floats:
    """Return ObsPy's back azimuth and slowness, (windows, 2), in half-overlapping windows."""
    from obspy.signal.array_analysis import array_processing

    first, (least, most) = min(trace.stats.starttime for trace in stream), axis_s_km[[0, -1]]
    grid = least, most, least, most, axis_s_km[1] - axis_s_km[0]
    times = first + span_s[0], first + span_s[1]
    rows = array_processing(stream, length_s, 0.5, *grid, -1e9, -1e9, *band_hz, *times, prewhiten=0)
    return np.column_stack([rows[:, 3] % 360, rows[:, 4]])
