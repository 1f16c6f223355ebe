"""Phase velocity against period, by f-k in narrow bands, beside a crust's fundamental Love mode."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import ceil, inf, log

import numpy as np

from fitness.analysis.arrays.array import SeismicArray, fullest_component, make_array
from fitness.analysis.arrays.love import love_velocity_km_s
from fitness.analysis.checks import check_positive
from fitness.analysis.wave_types import RAYLEIGH
from fitness.motion.signals import BandHz
from fitness.waves.medium import Crust
from problems.errors import InputError
from problems.model.recordings import Recordings
from problems.wording import listing

MOST_PERIODS = 200

_HALF_BAND = 1.08  # each band runs from its frequency over this to its frequency times this
_FEWEST_CYCLES = 2
_LONGEST_WAVE = 10  # apertures
_OVERTONE = 1.3  # times the fundamental mode's speed


@dataclass(frozen=True)
class DispersionPoint:
    period_s: float  # of the power in its band
    velocity_km_s: float
    back_azimuth_deg: float
    coherence: float  # the share of the power that one plane wave explains
    wave_type: str | None
    doubt: str | None  # why the point should not be trusted
    love_velocity_km_s: float | None  # the model's


@dataclass(frozen=True, eq=False)
class Dispersion:
    points: tuple[DispersionPoint, ...]  # by ascending period
    layers: Crust | None = field(repr=False)
    array: SeismicArray = field(repr=False)
    notes: tuple[str, ...]

    @property
    def misfit(self) -> float | None:
        """The rms relative difference of measured from model velocity, at points not in doubt."""
        ratios = [
            point.velocity_km_s / point.love_velocity_km_s - 1
            for point in self.points
            if point.love_velocity_km_s and not point.doubt
        ]
        return float(np.sqrt(np.mean(np.square(ratios)))) if ratios else None


def _point(
    array: SeismicArray, period_s: float, most_s_km: float | None, layers: Crust | None
) -> DispersionPoint:
    band_hz = 1 / period_s / _HALF_BAND, _HALF_BAND / period_s
    found = array.arrival(slice(None), band_hz, array.slowness_axis(band_hz, most_s_km))
    leaked = not band_hz[0] / _HALF_BAND < found.frequency_hz < band_hz[1] * _HALF_BAND
    period_s = period_s if leaked else 1 / found.frequency_hz
    doubts = {
        "no power": leaked,
        "incoherent": not found.coherent,
        "aliased": found.ambiguous,
        "too long a wave": found.capon.velocity_km_s * period_s
        > _LONGEST_WAVE * array.geometry.aperture_km,
    }
    love = float(love_velocity_km_s(layers, period_s)) if layers else np.nan
    return DispersionPoint(
        period_s,
        found.capon.velocity_km_s,
        found.capon.back_azimuth_deg,
        found.beam.power,
        found.wave_type,
        next((reason for reason, holds in doubts.items() if holds), None),
        love if np.isfinite(love) else None,
    )


def _periods_s(array: SeismicArray, given: Sequence[float]) -> list[float]:
    """Return the given periods, or by default those of adjacent bands that span the array's."""
    shortest, longest = 2 * array.interval_s * _HALF_BAND, array.duration_s / _FEWEST_CYCLES
    low_hz, high_hz = array.band_hz
    first, last = max(1 / high_hz, shortest), 1 / max(low_hz, 1 / longest)
    if (min(given) < shortest or max(given) > longest) if given else first > last:
        raise InputError(
            f"these records and this window hold periods from {shortest:.3g} to {longest:.3g} s; "
            "ask for those, or give a longer --window"
        )
    count = 1 + ceil(log(last / first) / log(_HALF_BAND**2))
    return sorted(set(given)) or np.geomspace(first, last, count).tolist()


def dispersion(
    recordings: Recordings,
    band_hz: BandHz | None = None,
    component: str | None = None,
    *,
    layers: Crust | None = None,
    periods_s: Sequence[float] = (),
    back_azimuth_deg: float | None = None,
    max_slowness_s_km: float | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Dispersion:
    """Measure phase velocity against period, by f-k analysis in narrow bands.

    The default component is T, which holds the Love waves, if the records have it.
    """
    periods_s = list(periods_s)
    check_positive("--period", *periods_s)
    if len(periods_s) > MOST_PERIODS:
        raise InputError(f"{len(periods_s):,} periods are given, and the limit is {MOST_PERIODS}")
    if band_hz is None and periods_s and recordings.stations:
        nyquist_hz = 0.5 / min(r.interval_s for r in recordings.stations)
        band_hz = min(0.5 / max(periods_s), nyquist_hz / 2), min(2 / min(periods_s), nyquist_hz)
    if component is None:
        fullest = fullest_component(recordings)
        component = "T" if fullest.startswith("NE") else fullest
    array = make_array(recordings, "dispersion", component, band_hz, back_azimuth_deg)
    if not array.heard.any():
        raise InputError(f"nothing moves on component {array.component}; choose another")
    wanted, points = _periods_s(array, periods_s), []
    for period_s in wanted:
        points.append(_point(array, period_s, max_slowness_s_km, layers))
        if progress:
            progress(len(points), len(wanted))
    points.sort(key=lambda point: point.period_s)
    notes = list(array.notes)
    if layers and not any(point.love_velocity_km_s for point in points):
        notes.append("the layers guide no Love wave at these periods: that takes a faster base")
    rayleigh = any(point.wave_type == RAYLEIGH and not point.doubt for point in points)
    if layers and (rayleigh or array.component in ("Z", "R")):
        notes.append(f"the model's curve is for Love waves, but {array.component} holds others")
    elif fast := [
        f"{point.period_s:.3g}"
        for point in points
        if not point.doubt and point.velocity_km_s > _OVERTONE * (point.love_velocity_km_s or inf)
    ]:
        notes.append(
            f"at {listing(fast)} s the waves are much faster than the model's: they are higher "
            "modes or body waves, which a later --window would leave out, or the model is too slow"
        )
    return Dispersion(tuple(points), layers, array, tuple(notes))
