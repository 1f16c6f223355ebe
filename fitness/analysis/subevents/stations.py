"""Each station's phases, in seconds after the origin, whether or not it has a clock."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fitness.analysis.subevents.phases import Phase, band_envelopes, distinct_phases, first_shear
from fitness.analysis.traces import samples_within
from fitness.motion.signals import BandHz
from problems.model.arrays import Floats
from problems.model.picks import Pick
from problems.model.recordings import Recording, Recordings

FIRST_S = "first S"


@dataclass(frozen=True, eq=False)
class TimedStation:
    recording: Recording = field(repr=False)
    timing: str  # "clock", "estimated" in the records' table, or FIRST_S
    start_s: float  # its first sample, after the origin
    envelopes: dict[BandHz, Floats] = field(repr=False)
    phases: tuple[Phase, ...] = field(repr=False)

    @property
    def code(self) -> str:
        return self.recording.code

    @property
    def times_s(self) -> Floats:
        return self.start_s + self.recording.interval_s * np.arange(len(self.recording))

    @cached_property
    def verticals(self) -> dict[BandHz, Floats]:
        """The vertical component's envelope in each band; empty if there is no vertical."""
        up, bands_hz = self.recording.components.get("Z"), tuple(self.envelopes)
        return {} if up is None else band_envelopes(up[None], self.recording.interval_s, bands_hz)


def time_station(
    index: int,
    recordings: Recordings,
    start_s: float | None,
    span_s: tuple[float, float],
    first_s_wave_s: float,
    bands_hz: tuple[BandHz, ...],
    picks: Sequence[Pick] | None,
) -> TimedStation:
    """Find one station's phases, and time them from the origin.

    Without `start_s`, the first S wave and the first pick are set to `first_s_wave_s`. Phases are
    sought within the recordings' window, and within `span_s` after the origin.
    """
    recording = recordings.stations[index]
    interval_s, window = recording.interval_s, samples_within(recording, recordings.window_s)
    envelopes = band_envelopes(np.array(recording.horizontals), interval_s, bands_hz)
    width = (bands_hz[0][1] - bands_hz[0][0]) * interval_s
    timing = FIRST_S if start_s is None else recording.timing
    if start_s is None:
        total = np.sum(list(envelopes.values()), axis=0)
        start_s = first_s_wave_s - interval_s * (window.start + first_shear(total[window], width))
    if picks is not None:
        shift_s = first_s_wave_s - min(p.time_s for p in picks) if timing == FIRST_S else 0.0
        phases = [
            Phase(index, p.time_s + shift_s, p.time_s + shift_s, p.rank, None, p.s_minus_p_s)
            for p in picks
        ]
        return TimedStation(recording, timing, start_s, envelopes, tuple(phases))

    offset_s = recording.start_s - start_s
    span = samples_within(recording, (span_s[0] + offset_s, span_s[1] + offset_s))
    first, end = max(window.start, span.start), min(window.stop, span.stop)
    zero_s = start_s + first * interval_s
    phases = [
        Phase(index, zero_s + onset * interval_s, zero_s + peak * interval_s, rank, band)
        for band, values in envelopes.items()
        for onset, peak, rank in (distinct_phases(values[first:end], width) if end > first else ())
    ]
    return TimedStation(recording, timing, start_s, envelopes, tuple(phases))
