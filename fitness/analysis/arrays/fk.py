"""Frequency-wavenumber analysis of one window, or of windows that slide along the records."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
from threadpoolctl import threadpool_limits

from fitness.analysis.arrays.array import Arrival, SeismicArray, fullest_component, make_array
from fitness.analysis.arrays.plane_wave import PlaneWave
from fitness.analysis.checks import check_positive
from fitness.analysis.traces import main_band_hz
from fitness.motion.signals import BandHz
from problems.errors import InputError
from problems.model.arrays import Floats
from problems.model.recordings import Recordings

MOST_WINDOWS = 100_000

_FEWEST_SAMPLES = 8


@dataclass(frozen=True, eq=False)
class FK:
    """The result of an f-k analysis.

    The direction and speed are Capon's, in the window with the strongest plane wave.
    """

    strongest: Arrival
    windows: tuple[Arrival, ...] = field(repr=False)
    axis_s_km: Floats = field(repr=False)  # of the grid, to the east and to the north
    array: SeismicArray = field(repr=False)
    wave: PlaneWave = field(repr=False)  # the strongest, with its powers at any slowness

    @property
    def max_slowness_s_km(self) -> float:
        return float(self.axis_s_km[-1])

    @property
    def back_azimuth_deg(self) -> float:
        return self.strongest.capon.back_azimuth_deg

    @property
    def slowness_s_km(self) -> float:
        return self.strongest.capon.slowness_s_km

    @property
    def velocity_km_s(self) -> float:
        return self.strongest.capon.velocity_km_s

    @property
    def wave_type(self) -> str | None:
        return self.strongest.wave_type

    @property
    def limits_s_km(self) -> tuple[float, float]:
        """The array's limits of resolution and aliasing in slowness, at the wave's frequency."""
        resolution, aliasing = self.array.geometry.limits_per_km
        return resolution / self.strongest.frequency_hz, aliasing / self.strongest.frequency_hz

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.array.notes, *self._cautions())

    def _cautions(self) -> Iterator[str]:
        if not self.strongest.coherent:
            yield (
                f"one plane wave explains only {100 * self.strongest.beam.power:.0f} % of the "
                "power, so the direction and speed may mean little; try a lower band or a "
                "shorter window"
            )
        if self.strongest.ambiguous:
            yield "a slower wave fits as well, as an alias or a second wave; the faster is given"
        if np.abs(self.strongest.capon.vector).max() > 0.98 * self.max_slowness_s_km:
            yield "the peak lies at the edge of the grid; raise --max-slowness"
        if self.slowness_s_km < 0.1 * self.limits_s_km[0]:
            yield "the wave reaches all stations almost at once, so its direction is poorly known"


def _windows(array: SeismicArray, sliding_s: float | None, step_s: float | None) -> list[slice]:
    count = array.signals.shape[-1]
    if sliding_s is None:
        if step_s is not None:
            raise InputError("--step goes with --sliding, the length of each window")
        return [slice(0, count)]
    length = round(min(sliding_s / array.interval_s, 2 * count))
    if not _FEWEST_SAMPLES <= length <= count:
        raise InputError(
            f"--sliding {sliding_s:g} should be from {_FEWEST_SAMPLES * array.interval_s:g} s to "
            f"the {array.duration_s:g} s that are analysed"
        )
    step = max(1, round(min((step_s or sliding_s / 2) / array.interval_s, count)))
    starts = range(0, count - length + 1, step)
    if len(starts) > MOST_WINDOWS:
        raise InputError(
            f"that makes {len(starts):,} windows, and the limit is {MOST_WINDOWS:,}; "
            "give a longer --step or a shorter --window"
        )
    return [slice(start, start + length) for start in starts]


def fk(
    recordings: Recordings,
    band_hz: BandHz | None = None,
    component: str | None = None,
    *,
    back_azimuth_deg: float | None = None,
    sliding_s: float | None = None,
    step_s: float | None = None,
    max_slowness_s_km: float | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> FK:
    check_positive("--sliding", sliding_s)
    check_positive("--step", step_s)
    component = component or fullest_component(recordings)
    array = make_array(recordings, "f-k", component, band_hz, back_azimuth_deg)
    windows = [w for w in _windows(array, sliding_s, step_s) if array.heard[..., w].any()]
    if not windows:
        raise InputError(f"nothing moves on component {array.component}; choose another")
    main_hz = np.clip(main_band_hz(array.heard.real, array.interval_s), *array.band_hz)
    axis = array.slowness_axis((main_hz[0], main_hz[1]), max_slowness_s_km)
    arrivals = []
    with threadpool_limits(1, "blas"):  # on such small products more threads only spin
        for window in windows:
            arrivals.append(array.arrival(window, array.band_hz, axis))
            if progress:
                progress(len(arrivals), len(windows))
    best = max(range(len(windows)), key=lambda at: (arrivals[at].coherent, arrivals[at].amplitude))
    wave = array.plane_wave(windows[best], array.band_hz, axis)
    return FK(arrivals[best], tuple(arrivals), axis, array, wave)
