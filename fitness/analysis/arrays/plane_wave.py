"""The plane wave that best explains one window: the peaks of the beam and of Capon's estimate."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.ndimage import maximum_filter

from fitness.analysis.arrays.beams import CrossSpectra, beam_power, capon
from problems.model.arrays import Floats, Singles

Power = Callable[[Floats], Singles]  # on grids with axes (grids, 2, nodes)

_RIVAL = 0.75  # of the highest node: lower peaks of the grid cannot win between its nodes
_TIE = 0.97  # of the highest peak
_CANDIDATES = 6
_ZOOM = np.arange(-6, 7) / 4  # in steps of the grid before
_ZOOMS = 5
_WALKS = 4  # further grids, where the peak is a ridge that runs out of one


@dataclass(frozen=True)
class Peak:
    east_s_km: float
    north_s_km: float
    power: float

    @property
    def vector(self) -> Floats:
        return np.array([self.east_s_km, self.north_s_km])

    @property
    def back_azimuth_deg(self) -> float:
        return float(np.degrees(np.arctan2(self.east_s_km, self.north_s_km)).round(9) % 360)

    @property
    def slowness_s_km(self) -> float:
        return float(np.hypot(self.east_s_km, self.north_s_km))

    @property
    def velocity_km_s(self) -> float:
        return 1 / self.slowness_s_km if self.slowness_s_km else np.inf


@dataclass(frozen=True, eq=False)
class PlaneWave:
    capon: Peak
    beam: Peak
    ambiguous: bool  # a slower wave, most likely an alias, fits as well
    frequency_hz: float  # the mean, weighted by power
    capon_power: Power
    beam_power: Power


def square(axis: Floats) -> Floats:
    """Return the axes of one grid that is the same to the east and to the north."""
    return np.array([[axis, axis]])


def find_plane_wave(
    spectra: CrossSpectra, axis: Floats, turn_deg: float | None = None
) -> PlaneWave:
    """Find the best plane wave on the slowness grid with this axis, by the beam and by Capon.

    `turn_deg` is as for `beam_power`.
    """
    step = axis[1] - axis[0]
    beam = partial(beam_power, spectra, turn_deg=turn_deg)
    nodes = _summits(beam(square(axis))[0], axis, _RIVAL)
    by_speed = nodes[1:][np.argsort(np.hypot(*nodes[1:].T))]
    peaks = _refined(beam, np.vstack([nodes[:1], by_speed])[:_CANDIDATES], step)
    tied = [peak for peak in peaks if peak.power >= _TIE * max(each.power for each in peaks)]
    best = min(tied, key=lambda peak: peak.slowness_s_km)
    ambiguous = any(np.hypot(*(peak.vector - best.vector)) > 2 * step for peak in tied)

    if turn_deg is not None:
        angle = np.radians(best.back_azimuth_deg + turn_deg)
        spectra = spectra.along(np.array([np.cos(angle), np.sin(angle)]))
        beam = partial(beam_power, spectra)
        (best,) = _refined(beam, best.vector[None], step)
    sharp = capon(spectra, best.vector).power
    # Capon's peaks can fall between the nodes, so the beam's is always tried.
    starts = best.vector[None]
    if turn_deg is None and not ambiguous:
        starts = np.vstack([starts, _summits(sharp(square(axis))[0], axis, 0.5)[:2]])
    sharpest = max(_refined(sharp, starts, step), key=lambda peak: peak.power)
    return PlaneWave(sharpest, best, ambiguous, spectra.mean_hz, sharp, beam)


def _summits(power: Singles, axis: Floats, share: float) -> Floats:
    """Return the local maxima above a share of the highest, (peaks, 2), the highest first."""
    north, east = np.nonzero((power == maximum_filter(power, 3)) & (power >= share * power.max()))
    return axis[np.column_stack([east, north])[np.argsort(-power[north, east])]]


def _refined(power: Power, starts: Floats, step: float) -> list[Peak]:
    """Climb from each start on ever finer grids."""
    zooms, walks = 0, 0
    while zooms < _ZOOMS:
        values = power(starts[..., None] + step * _ZOOM).reshape(len(starts), -1)
        north, east = np.divmod(values.argmax(axis=1), len(_ZOOM))
        moves = _ZOOM[np.column_stack([east, north])]
        starts = starts + step * moves
        if np.abs(moves).max() == _ZOOM[-1] and walks < _WALKS:
            walks += 1
        else:
            zooms, step = zooms + 1, step * (_ZOOM[1] - _ZOOM[0])
    return [Peak(*row) for row in np.column_stack([starts, values.max(axis=1)]).tolist()]
