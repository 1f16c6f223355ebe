"""What each station recorded of one earthquake, and what was done to its record since."""

import math
from dataclasses import dataclass

from problems.model.problem import Station
from problems.model.recordings import Recording

Triple = tuple[float, float, float]  # north, east, up; NaN where it is not known


@dataclass(frozen=True)
class Processing:
    """A Butterworth filter already applied. With both corners it is a band-pass, or two filters."""

    highpass_hz: float = 0.0
    lowpass_hz: float = math.inf
    filter_order: int = 4
    filter_passes: int = 1  # 1 is causal, and 2 is forward and back
    usable_from_hz: float | None = None
    in_turn: bool = False  # whether a high-pass and a low-pass were applied one after the other


@dataclass(frozen=True)
class StaticOffset:
    displacement_m: Triple
    deviation_m: Triple


@dataclass(frozen=True, eq=False)
class StationRecord:
    """One station's data for an earthquake: a waveform, a static offset or both."""

    station: Station
    recording: Recording | None = None  # with its motion known, and `start_s` after the origin
    processing: Processing = Processing()
    offset: StaticOffset | None = None
