"""Green's functions as filtered seismograms on a grid of distance and time, and their look-up."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from fitness.machine import cache
from fitness.machine.symbols import SINGLES
from fitness.waves.arrivals import first_arrival_s
from fitness.waves.interpolation import Stencils, interpolate, spline_gain
from fitness.waves.tiles import COMPUTED_RATE, NODES, TILE_STEPS, TIME_STEPS, Plan, Tile
from fitness.waves.wavenumber import FUNCTIONS, Spectra, spectra
from problems.model.arrays import Complexes, Floats, Singles


def source_and_filter(laplace: Complexes, rise_time_s: float, interval_s: float) -> Complexes:
    """Return the spectrum of a unit moment with a triangular rate, after the low-pass filter."""
    half = laplace * rise_time_s / 2
    moment = (np.expm1(-half) / half) ** 2 / laplace
    s = laplace * interval_s / np.pi
    butterworth = 1 / (
        (s**2 + 2 * np.sin(np.pi / 8) * s + 1) * (s**2 + 2 * np.cos(np.pi / 8) * s + 1)
    )
    # An analytic taper keeps the band edge from ringing, even once the damping is undone.
    return moment * butterworth * np.exp(-((1.25 * s / COMPUTED_RATE) ** 8))


def _cached_spectra(tiles: Sequence[Tile]) -> list[Spectra]:
    band = tiles[0].band
    names = [cache.key(band, tile.distances_km) for tile in tiles]
    shape = len(band.depths_km), NODES, FUNCTIONS, band.frequencies
    arrays = [np.empty(shape, np.complex64) for _ in tiles]
    missing = [i for i, name in enumerate(names) if not cache.load(name, arrays[i])]
    if missing:
        computed = spectra(band, np.array([tiles[i].distances_km for i in missing]))
        for i, values in zip(missing, computed, strict=True):
            arrays[i] = values
            cache.store(names[i], values)
    return arrays


def _splines(plan: Plan, tile: Tile, depth: int, spectrum: Spectra, fronts_s: Floats) -> Singles:
    """Return one depth's seismograms as cubic B-splines, (nodes, functions, time steps)."""
    interval_s, laplace = plan.grid.interval_s, tile.band.laplace
    step_s = interval_s / TIME_STEPS
    starts_s = tile.delays_s[depth] + tile.starts_s[depth]
    shaping = source_and_filter(laplace, plan.rise_time_s, interval_s)
    shaping /= step_s * spline_gain(laplace * step_s)
    shaped = (
        spectrum * (shaping * np.exp(np.outer(starts_s, laplace))).astype(np.complex64)[:, None]
    )
    times_s = step_s * np.arange(tile.samples * TIME_STEPS)
    motion = np.fft.irfft(shaped, round(tile.band.period_s / step_s))[..., : len(times_s)]
    motion *= np.exp(laplace[0].real * times_s).astype(np.float32)
    # A trace of the permanent offset wraps around the period, and shows ahead of the P wave.
    motion -= motion[..., :1].copy()
    for node, silent in enumerate(np.searchsorted(times_s, fronts_s - starts_s, "right")):
        motion[node, :, :silent] = 0
    return motion.astype(np.float32, copy=False)


class GreensTraces:
    """A plan's seismograms, ready once all of `tasks` have run, in any order or at once."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._offsets = np.cumsum([0, *(tile.size for tile in plan.tiles)])
        self._values = np.empty(self._offsets[-1] + SINGLES, np.float32)  # look-ups overshoot
        self._samples = np.array([tile.samples for tile in plan.tiles], np.intp)
        self._starts_s = np.zeros((len(plan.tiles), len(plan.grid.depth_groups[0])))
        for starts_s, tile in zip(self._starts_s, plan.tiles, strict=True):
            starts_s[: len(tile.starts_s)] = tile.starts_s

    def tasks(self) -> list[Callable[[], None]]:
        return [partial(self._fill, batch) for batch in self._plan.batches]

    def _fill(self, batch: Sequence[int]) -> None:
        plan, grid = self._plan, self._plan.grid
        tiles = [plan.tiles[index] for index in batch]
        distances_km = np.abs([tile.distances_km for tile in tiles])
        fronts_s = [
            first_arrival_s(grid.layers, grid.front_km_s, depth_km, distances_km)
            for depth_km in tiles[0].band.depths_km
        ]
        for n, (index, by_depth) in enumerate(zip(batch, _cached_spectra(tiles), strict=True)):
            place = self._values[slice(*self._offsets[index : index + 2])].reshape(tiles[n].shape)
            for depth, spectrum in enumerate(by_depth):
                motion = _splines(plan, tiles[n], depth, spectrum, fronts_s[depth][n])
                place[depth] = np.moveaxis(motion.reshape(NODES, FUNCTIONS, -1, TIME_STEPS), 3, 1)

    def stencils(self, distance_km: Floats, first_s: Floats) -> Stencils:
        """Locate records in the table, by distance and by start time after each onset.

        `distance_km` and `first_s` are (..., subfaults).
        """
        grid = self._plan.grid
        group, depth = grid.depth_places
        slant_km = np.hypot(distance_km, grid.depth_km)
        whole, across = np.divmod(grid.distances.position(distance_km), 1.0)
        number, node = np.divmod(whole.astype(np.intp), TILE_STEPS)
        tile = self._plan.index[group, number]
        delay_s = slant_km / grid.shear_km_s(grid.depth_km) + self._starts_s[tile, depth]
        step, along = np.divmod((first_s - delay_s) * (TIME_STEPS / grid.interval_s), 1.0)
        sample, phase = np.divmod(step.astype(np.intp)[..., None] + np.arange(-1, 3), TIME_STEPS)
        row = ((depth * NODES + node)[..., None] * TIME_STEPS + phase) * FUNCTIONS
        held = self._samples[tile]
        starts = self._offsets[tile, None] + row * held[..., None] + sample
        silent = np.ceil((slant_km / grid.front_km_s.max() - first_s) / grid.interval_s)
        return Stencils(
            starts,
            held,
            np.maximum(silent, 0).astype(np.intp),
            np.stack([across, along], axis=-1).astype(np.float32),
        )

    def motion(self, stencils: Stencils, patterns: Singles, rates: int, samples: int) -> Singles:
        """Return weighted sums of the Green's functions at one station.

        The result is (subfaults, patterns + rates, samples). `patterns` (subfaults, patterns, 8)
        holds the weights. The first `rates` sums are also given as rates per second. Samples are
        one interval apart.
        """
        rate_patterns = patterns[:, :rates] * np.float32(TIME_STEPS / self._plan.grid.interval_s)
        return interpolate(self._values, stencils, patterns, rate_patterns, samples)

    def look_up(self, distance_km: Floats, first_s: Floats, samples: int) -> Singles:
        """Return the functions and their rates at one station, (subfaults, 2, samples, 8)."""
        each = np.tile(np.eye(FUNCTIONS, dtype=np.float32), (len(distance_km), 1, 1))
        motion = self.motion(self.stencils(distance_km, first_s), each, FUNCTIONS, samples)
        return motion.reshape(-1, 2, FUNCTIONS, samples).transpose(0, 1, 3, 2)
