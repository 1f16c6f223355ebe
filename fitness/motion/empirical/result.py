"""The results of `predict`."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np

from fitness.motion.empirical.elements import Elements, Scenario
from fitness.motion.empirical.library import SmallEvent
from fitness.motion.empirical.shaking import Shaking
from fitness.motion.empirical.summation import Rule
from problems.errors import InputError
from problems.formats.files.numbers import parse_number
from problems.formats.waveforms.traces import parse_unit
from problems.formats.waveforms.writing import as_stream
from problems.model.problem import Problem
from problems.model.recordings import Motion, Recording, Recordings
from problems.wording import quoted

if TYPE_CHECKING:
    from obspy import Stream


@dataclass(frozen=True)
class FullScale:
    """The largest motion that a sensor can record without clipping."""

    motion: Motion
    size: float  # in SI units
    text: str

    @staticmethod
    def parse(given: float | str) -> "FullScale":
        number, unit = re.findall(r"(?s)^[\s±]*((?:[\d.,]+(?:[eE][-+]?\d+)?)?)\s*(.*)", str(given))[
            0
        ]
        try:
            value, (motion, size) = parse_number(number, "it"), parse_unit(unit or "g")
            if motion == "displacement" or value <= 0:
                raise ValueError(given)
        except ValueError as error:
            raise InputError(
                f"the full scale {quoted(given)} should be like 2 (in g), 5 m/s2 or 1.3 cm/s"
            ) from error
        return FullScale(motion, value * size, f"{value:g} {unit.strip() or 'g'}")


@dataclass(frozen=True, eq=False)
class StationPrediction:
    records: tuple[Recording, ...]  # acceleration from the origin, for the first ruptures
    shaking: Shaking  # for every rupture
    events: int  # of the library, that it recorded
    mainshock: Recording | None  # through the same band
    recorded: Shaking | None  # of the mainshock

    @property
    def code(self) -> str:
        return self.records[0].code


@dataclass(frozen=True, eq=False)
class Prediction:
    problem: Problem
    stations: tuple[StationPrediction, ...]
    events: tuple[SmallEvent, ...]
    elements: Elements
    ruptures: tuple[Scenario, ...]  # the problem's own, then the random ones
    rule: Rule
    full_scale: FullScale
    origin: datetime
    notes: tuple[str, ...]

    def stream(self, rupture: int = 0) -> "Stream":
        """Return one rupture's acceleration from the origin time, as an ObsPy `Stream`.

        A random rupture's records are kept only if `predict` was given `all_records`.
        """
        if rupture not in range(len(self.stations[0].records)):
            raise InputError(f"the records of rupture {rupture} were not kept; see all_records")
        records = tuple(station.records[rupture] for station in self.stations)
        return as_stream(Recordings(records, self.origin))

    def clipped_share(self, station: StationPrediction) -> float | None:
        """Return the share of the ruptures in which any component exceeds the full scale."""
        if station.records[0].motion is None:
            return None
        peaks = station.shaking
        largest = peaks.largest_m_s if self.full_scale.motion == "velocity" else peaks.largest_m_s2
        return float(np.mean(largest > self.full_scale.size))
