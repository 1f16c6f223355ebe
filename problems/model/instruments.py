"""Kinds of instrument: what each costs, the band that it records, and its noise.

docs/instruments.md gives the source of every figure.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from problems.model.arrays import Floats

_MICRO_G_M_S2 = 9.80665e-6

# Median noise of real-time GNSS positions at 1 Hz, in dB of m2/Hz (Melgar et al., 2020, JGR 125).
_GNSS_PERIODS_S = 2, 5.7, 9.5, 16, 27, 45, 76, 128, 215
_GNSS_DB = (
    (-46.5, -42.5, -38.5, -35.5, -31.5, -26.5, -18.5, -12.5, -12.0),  # north
    (-48.5, -45.5, -41.5, -37.5, -33.5, -29.5, -20.5, -15.5, -14.0),  # east
    (-42.5, -38.5, -34.5, -31.5, -27.5, -22.5, -13.5, -8.5, -7.0),  # up
)
_GNSS_MM = 25.0  # the horizontal rms of those spectra
_OFFSET_RATIOS = 1.0, 1.0, 2.5  # north, east, up


@dataclass(frozen=True)
class Instrument:
    """A kind of instrument, with its cost, usable band and noise.

    The noise in acceleration and the noise in position add. Each built-in kind has only one.
    """

    name: str
    cost: float  # in the budget's unit, at a site that costs 1
    band_hz: tuple[float, float]  # usable in strong shaking; 0 Hz includes the static offset
    noise_ug: float = 0.0  # white in acceleration, in micro-g per root Hz
    noise_mm: float = 0.0  # horizontal rms of positions, with the spectrum of GNSS
    offset_mm: float = 0.0  # standard deviation of a horizontal static offset
    drift_hz: float = 0.0  # tilt and baseline steps err by (drift_hz / f)**2 of the rms spectrum
    for_sale: bool = False  # whether a budget may be spent on it
    running_cost: float = 0.0  # per year

    @property
    def response(self) -> tuple[object, ...]:
        """The fields that decide what the instrument records: all but its name and prices."""
        return self.band_hz, self.noise_ug, self.noise_mm, self.offset_mm, self.drift_hz

    @property
    def is_gnss(self) -> bool:
        """Whether the instrument measures position rather than acceleration."""
        return self.noise_mm > 0

    @property
    def offset_variance_m2(self) -> Floats:
        """The variance of a static offset's north, east and up components, with shape (3,)."""
        return np.square(self.offset_mm / 1000 * np.array(_OFFSET_RATIOS))

    def noise_m2(self, frequencies_hz: ArrayLike, record_s: float) -> Floats:
        """Return the mean square of the noise's velocity spectrum, with shape (3, frequencies).

        Over T seconds a one-sided density S gives S T / 2. At 0 Hz it is the variance of the
        static offset, and outside the band it is infinite.
        """
        hz = np.atleast_1d(np.asarray(frequencies_hz, float))
        omega = 2 * np.pi * np.where(hz > 0, hz, 1.0)
        log_periods = np.log(2 * np.pi / omega), np.log(_GNSS_PERIODS_S)
        decibels = np.array([np.interp(*log_periods, row) for row in _GNSS_DB])
        position = (self.noise_mm / _GNSS_MM) ** 2 * 10 ** (decibels / 10)
        acceleration = (self.noise_ug * _MICRO_G_M_S2) ** 2
        noise_m2 = (position * omega**2 + acceleration / omega**2) * record_s / 2
        noise_m2[:, hz == 0] = self.offset_variance_m2[:, None]
        lowest_hz, highest_hz = self.band_hz
        usable = (hz >= lowest_hz * (1 - 1e-9)) & (hz <= highest_hz * (1 + 1e-9))
        return np.where(usable, noise_m2, np.inf)


# 1.17 micro-g per root Hz is 0.01 cm in the velocity spectrum of 60 s of record, at 0.1 Hz.
ACCELEROMETER = Instrument(
    "accelerometer", 1.0, (0.01, 50.0), noise_ug=1.17, drift_hz=0.007, for_sale=True
)
ACCELEROMETER_NOISE_CM = 0.01
MEMS = Instrument("mems", 0.1, (0.075, 25.0), noise_ug=22.5, drift_hz=0.007)
GNSS = Instrument("gnss", 1.0, (0.0, 0.5), noise_mm=_GNSS_MM, offset_mm=2.0)
BUILT_IN = ACCELEROMETER, MEMS, GNSS
BUILT_IN_NAMES = tuple(kind.name for kind in BUILT_IN)
