"""Each station's polarization, in a window and against time."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy.signal import detrend

from fitness.analysis.checks import check_positive
from fitness.analysis.ellipse import Ellipse, covariances, fit_ellipse
from fitness.analysis.traces import analytic, main_band_hz, samples_within
from fitness.analysis.wave_types import P_OR_SV, RAYLEIGH, type_at_station
from fitness.motion.signals import BandHz, filtered
from problems.model.arrays import Floats
from problems.model.recordings import Motion, Recording, Recordings

_AVERAGED_PERIODS = 2
_STEPS_IN_AVERAGE = 4
_FEWEST_SAMPLES = 8


@dataclass(frozen=True, eq=False)
class StationPolarization:
    """One station's polarization over the whole window, and against time.

    `ellipses`, `strengths` and `wave_types` hold the values at `times_s`.
    """

    code: str
    azimuth_deg: float  # of the long axis, 0 to 180 from north
    dip_deg: float  # 0 to 90 from the horizontal
    ellipticity: float
    strength: float
    degree: float  # of polarization; `strength` is this times the window's relative power
    wave_type: str
    back_azimuth_deg: float | None  # if it is a P wave or a retrograde Rayleigh wave
    window_s: tuple[float, float]
    average_s: float
    times_s: Floats = field(repr=False)
    ellipses: Ellipse = field(repr=False)
    strengths: Floats = field(repr=False)
    wave_types: NDArray[np.str_] = field(repr=False)
    samples: Floats = field(repr=False)  # (north, east, up; samples), filtered, in the window
    motion: Motion | None = None


@dataclass(frozen=True)
class Polarization:
    stations: tuple[StationPolarization, ...]
    band_hz: BandHz | None
    notes: tuple[str, ...]


def _station(
    recording: Recording, window: slice, average_s: float | None, raw: bool
) -> StationPolarization:
    samples = np.array([recording.components[name] for name in "NEZ"])
    if raw:
        samples = detrend(samples)
    signals, interval_s = analytic(samples), recording.interval_s
    count, length = samples.shape[1], window.stop - window.start

    def sliding(span: int) -> tuple[Floats, Ellipse]:
        """Return the middle sample and the ellipse of each window that slides along the record."""
        starts = np.arange(0, count - span + 1, max(1, span // _STEPS_IN_AVERAGE))
        return starts + (span - 1) / 2, fit_ellipse(covariances(signals, starts, span))

    whole = fit_ellipse(covariances(signals, np.array([window.start]), length)[0])
    strongest = max(float(whole.power), sliding(length)[1].power.max())
    if average_s is None:
        low_hz, high_hz = main_band_hz(samples[:, None, window], interval_s, 0.5)
        average_s = _AVERAGED_PERIODS / np.sqrt(low_hz * high_hz)
    span = int(np.clip(np.rint(average_s / interval_s), 2, length))
    middles, running = sliding(span)
    inside = (window.start <= middles) & (middles < window.stop)
    wave_type = str(type_at_station(whole))
    first_s, last_s = recording.start_s + interval_s * np.array([window.start, window.stop - 1])
    return StationPolarization(
        recording.code,
        float(whole.azimuth_deg),
        float(whole.dip_deg),
        float(whole.ellipticity),
        float(whole.degree * whole.power / strongest),
        float(whole.degree),
        wave_type,
        float(whole.back_azimuth_deg) if wave_type in (P_OR_SV, RAYLEIGH) else None,
        (float(first_s), float(last_s)),
        span * interval_s,
        recording.start_s + interval_s * middles[inside],
        running[inside],
        (running.degree * running.power / running.power.max())[inside],
        type_at_station(running[inside]),
        samples[:, window],
        recording.motion,
    )


def polarization(
    recordings: Recordings, band_hz: BandHz | None = None, average_s: float | None = None
) -> Polarization:
    """Measure each station's polarization, by Vidale's method.

    Without a band, only the trend is removed. `average_s` is two periods unless it is given.
    """
    check_positive("--average", average_s)
    usable = recordings.having("NEZ")
    if band_hz is not None:
        usable = filtered(usable, band_hz)
    usable = usable.keeping(
        lambda r: len(r.components["Z"][samples_within(r, usable.window_s)]) >= _FEWEST_SAMPLES,
        f"with fewer than {_FEWEST_SAMPLES} samples in the window",
    ).at_least(1, "polarization")
    stations = tuple(
        _station(r, samples_within(r, usable.window_s), average_s, band_hz is None)
        for r in usable.stations
    )
    return Polarization(stations, band_hz, usable.notes)
