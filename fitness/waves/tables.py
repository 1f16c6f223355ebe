"""Green's functions as filtered seismograms on a grid of distance and time, and their look-up.

Each depth's distances are cut into fixed tiles, and only the tiles in use are computed. A tile
depends on the physics alone, so a station's record never depends on the other stations.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from math import ceil, log2

import numpy as np
from numpy.typing import NDArray

from fitness.machine import cache
from fitness.machine.capacity import require_memory
from fitness.waves.arrivals import first_arrival_s
from fitness.waves.medium import Crust, dispersed_km_s, layer_index, slowest_km_s
from fitness.waves.wavenumber import FUNCTIONS, USABLE, Band, spectra
from problems.model.arrays import Complexes, Floats, Indices, Singles

SMALLER_TABLES = (
    "raise [recording] interval_s, lower [sites] margin_km or [stations] within_km, "
    "or use fewer and deeper rows of [fault] subfaults"
)
_COMPUTED_RATE = 4  # times the sampling rate
TIME_STEPS = 12  # per sampling interval
_DISTANCE_STEPS = 5  # in which a wave gains one sampling interval on the S wave
_NEAR_STEPS = 8  # more, for each e-fold of distance from the source
_TILE_STEPS = 48
_TILES_AT_ONCE = 32  # that share one evaluation of the kernel; bounds the memory for Bessel terms
_STENCIL = np.arange(-1, 3)
_NODES = _TILE_STEPS + len(_STENCIL) - 1
# Row p holds the factors of fraction**p in cubic interpolation between the stencil's points.
_CUBIC = np.array([[0, 6, 0, 0], [-2, -3, 6, -1], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
_CUBIC_SLOPE = np.vstack([_CUBIC[1:] * [[1], [2], [3]], np.zeros(4)])


def time_weights(fraction: Floats, step_s: float) -> Floats:
    """(n, 2, 4): weights of steps -1 to 2 in the value and the rate at `fraction` of a step."""
    powers = np.vander(fraction, 4, increasing=True)
    return np.stack([powers @ _CUBIC, powers @ _CUBIC_SLOPE / step_s], axis=1)


def source_and_filter(laplace: Complexes, rise_time_s: float, interval_s: float) -> Complexes:
    """The spectrum of a unit moment with a triangular rate, through the recorder's low-pass."""
    half = laplace * rise_time_s / 2
    moment = (np.expm1(-half) / half) ** 2 / laplace
    s = laplace * interval_s / np.pi
    butterworth = 1 / (
        (s**2 + 2 * np.sin(np.pi / 8) * s + 1) * (s**2 + 2 * np.cos(np.pi / 8) * s + 1)
    )
    # An analytic taper keeps the band edge from ringing, even once the damping is undone.
    return moment * butterworth * np.exp(-((1.25 * s / _COMPUTED_RATE) ** 8))


@dataclass(frozen=True, eq=False)
class Grid:
    """The distances at which each subfault's Green's functions are known. Arrays are per subfault.

    Seismograms are aligned on `slant distance / shear_km_s`, so that they change slowly.
    """

    layers: Crust
    interval_s: float
    depth_km: Floats

    @cached_property
    def shear_km_s(self) -> Floats:
        speeds = np.array([layer.vs_km_s for layer in self.layers])
        return speeds[layer_index(self.layers, self.depth_km)]

    @cached_property
    def front_km_s(self) -> Floats:
        """Each layer's Vp at the highest frequency computed, which Q makes the fastest."""
        laplace = np.pi * max(_COMPUTED_RATE / self.interval_s, 2.0)
        speeds = [dispersed_km_s(layer.vp_km_s, layer.qp, laplace) for layer in self.layers]
        return np.maximum(speeds, [layer.vp_km_s for layer in self.layers])

    @cached_property
    def step_km(self) -> Floats:
        slowest = 0.9 * slowest_km_s(self.layers, 1 / self.interval_s)
        lag_s_km = np.maximum(
            1 / slowest - 1 / self.shear_km_s, 1 / self.shear_km_s - 1 / self.front_km_s.max()
        )
        return self.interval_s / _DISTANCE_STEPS / lag_s_km

    def node(self, distance_km: Floats, subfault: int | slice = slice(None)) -> Floats:
        """Position on the grid, whose nodes are the whole numbers."""
        near = _NEAR_STEPS * np.arcsinh(distance_km / self.depth_km[subfault])
        return distance_km / self.step_km[subfault] + near

    def tile(self, distance_km: Floats) -> Indices:
        return (self.node(distance_km) / _TILE_STEPS).astype(np.intp)

    def distances_km(self, subfault: int, tile: int) -> Floats:
        """A tile's nodes. The first tile starts with a mirror image, at a negative distance."""
        nodes = tile * _TILE_STEPS + _STENCIL[0] + np.arange(_NODES)
        distance_km = np.zeros(_NODES)
        for _ in range(20):  # Newton's method, which cannot overshoot on a concave curve
            slant_km = np.hypot(distance_km, self.depth_km[subfault])
            slope = 1 / self.step_km[subfault] + _NEAR_STEPS / slant_km
            distance_km += (nodes - self.node(distance_km, subfault)) / slope
        return distance_km


@dataclass(frozen=True, eq=False)
class Tile:
    """Neighbouring distances from one depth."""

    band: Band
    distances_km: Floats
    delays_s: Floats  # by which each node's seismogram is aligned
    start_s: float  # after that delay
    samples: int  # sampling intervals held

    @property
    def size(self) -> int:
        return _NODES * TIME_STEPS * self.samples * FUNCTIONS


def _plan_tile(
    grid: Grid, subfault: int, number: int, duration_s: Callable[[Floats], Floats]
) -> Tile:
    depth_km, interval_s = float(grid.depth_km[subfault]), grid.interval_s
    distances_km = grid.distances_km(subfault, number)
    slant_km = np.hypot(distances_km, depth_km)
    delays_s = slant_km / grid.shear_km_s[subfault]
    start_s = (slant_km / grid.front_km_s.max() - delays_s).min() - interval_s / 2
    end_s = (duration_s(np.abs(distances_km)) - delays_s).max() + interval_s / 2
    samples = ceil((end_s - start_s) / interval_s)
    needed = max(samples, (end_s + delays_s.max()) / interval_s, 16) / USABLE
    # Few distinct periods, so that tiles share their kernel and problems share the cache.
    octave = 2 ** ceil(log2(needed))
    period = octave * 3 // 4 if needed <= octave * 3 // 4 else octave
    # A shallow source's sum is long only for the sake of the sites close to it.
    nearest_km = 10.0 if distances_km[0] > 10.0 and depth_km < 1.5 else 0.0
    band = Band(
        grid.layers, depth_km, period * interval_s, period * _COMPUTED_RATE // 2, nearest_km
    )
    return Tile(band, distances_km, delays_s, float(start_s), samples)


@dataclass(frozen=True, eq=False)
class Plan:
    """The tiles that one rupture needs at some stations, and their places in one flat array."""

    grid: Grid
    rise_time_s: float
    tiles: Sequence[Tile]
    index: Indices  # (subfaults, tile numbers): into `tiles`

    @cached_property
    def samples(self) -> Indices:
        return np.array([tile.samples for tile in self.tiles], np.intp)

    @cached_property
    def starts_s(self) -> Floats:
        return np.array([tile.start_s for tile in self.tiles])

    @cached_property
    def offsets(self) -> Indices:
        """Where each tile starts, then the total. A look-up may begin in the margin in front."""
        longest = max((tile.band.period_s for tile in self.tiles), default=0.0)
        margin = 2 * FUNCTIONS * ceil(longest / self.grid.interval_s)
        return np.cumsum([margin, *(tile.size for tile in self.tiles)])

    @cached_property
    def batches(self) -> list[list[int]]:
        """Tiles that are computed together, the dearest first."""
        by_band = defaultdict(list)
        for index, tile in enumerate(self.tiles):
            by_band[tile.band].append(index)
        return [
            by_band[band][first : first + _TILES_AT_ONCE]
            for band in sorted(by_band, key=lambda band: (-band.period_s, band.depth_km))
            for first in range(0, len(by_band[band]), _TILES_AT_ONCE)
        ]


def band_costs(plans: Sequence[Plan]) -> list[tuple[float, float]]:
    """`Band.cost` of each different batch: those that plans share are computed once."""
    batches = {
        (plan.tiles[batch[0]].band, len(batch), plan.tiles[batch[0]].distances_km[0])
        for plan in plans
        for batch in plan.batches
    }
    return [band.cost(tiles * _NODES) for band, tiles, _ in batches]


def plan_tables(
    grid: Grid, rise_time_s: float, used: NDArray[np.bool_], duration_s: Callable[[Floats], Floats]
) -> Plan:
    """`used` is (subfaults, tile numbers); `duration_s` gives the time needed at each distance."""
    tiles: list[Tile] = []
    index = np.full(used.shape, np.iinfo(np.intp).max)
    table_bytes = 0
    for depth_km in sorted(set(grid.depth_km.tolist())):
        row = np.flatnonzero(grid.depth_km == depth_km)
        for number in np.flatnonzero(used[row].any(axis=0)):
            index[row, number] = len(tiles)
            tiles.append(_plan_tile(grid, int(row[0]), int(number), duration_s))
            table_bytes += 4 * tiles[-1].size
            require_memory(table_bytes, "the Green's functions", SMALLER_TABLES)
    return Plan(grid, rise_time_s, tiles, index)


def _cached_spectra(tiles: Sequence[Tile]) -> list[NDArray[np.complex64]]:
    band = tiles[0].band
    names = [cache.key(band, tile.distances_km) for tile in tiles]
    arrays = [np.empty((_NODES, FUNCTIONS, band.frequencies), np.complex64) for _ in tiles]
    missing = [i for i, name in enumerate(names) if not cache.load(name, arrays[i])]
    if missing:
        computed = spectra(band, [tiles[i].distances_km for i in missing])
        for i, values in zip(missing, computed, strict=True):
            arrays[i][:] = values
            cache.store(names[i], arrays[i])
    return arrays


def _seismograms(plan: Plan, tile: Tile, spectrum: NDArray[np.complex64]) -> Floats:
    """(nodes, functions, time steps)."""
    grid, band = plan.grid, tile.band
    step_s = grid.interval_s / TIME_STEPS
    starts_s = tile.delays_s + tile.start_s
    shaping = source_and_filter(band.laplace, plan.rise_time_s, grid.interval_s)
    shaping = shaping * np.exp(np.outer(starts_s, band.laplace)) / step_s
    damped = np.fft.irfft(spectrum * shaping[:, None], round(band.period_s / step_s))
    times_s = step_s * np.arange(tile.samples * TIME_STEPS)
    front_s = first_arrival_s(
        grid.layers, grid.front_km_s, band.depth_km, np.abs(tile.distances_km)
    )
    motion = damped[..., : len(times_s)] * np.exp(band.laplace[0].real * times_s)
    # A trace of the permanent offset wraps around the period, and shows ahead of the P wave.
    motion -= motion[..., :1].copy()
    motion *= (times_s > (front_s - starts_s)[:, None])[:, None]
    return motion


class Tables:
    """A plan's seismograms, ready once all of `tasks` have run, in any order or at once."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._values = np.zeros(plan.offsets[-1], np.float32)

    def tasks(self) -> list[Callable[[], None]]:
        return [partial(self._fill, batch) for batch in self._plan.batches]

    def _fill(self, batch: Sequence[int]) -> None:
        plan = self._plan
        tiles = [plan.tiles[index] for index in batch]
        for index, tile, spectrum in zip(batch, tiles, _cached_spectra(tiles), strict=True):
            values = _seismograms(plan, tile, spectrum).reshape(_NODES, FUNCTIONS, -1, TIME_STEPS)
            # Steps one sampling interval apart lie side by side: a record is one run of memory.
            place = self._values[plan.offsets[index] : plan.offsets[index + 1]]
            place.reshape(_NODES, TIME_STEPS, -1, FUNCTIONS)[:] = values.transpose(0, 3, 2, 1)

    def look_up(self, distance_km: Floats, first_s: Floats, samples: int) -> Singles:
        """(subfaults, 2, samples, 8): the functions and their rates at one station.

        Samples are one interval apart, from `first_s` after each subfault's onset.
        """
        plan, grid = self._plan, self._plan.grid
        step_s = grid.interval_s / TIME_STEPS
        slant_km = np.hypot(distance_km, grid.depth_km)
        whole, across = np.divmod(grid.node(distance_km), 1.0)
        number, node = np.divmod(whole.astype(np.intp), _TILE_STEPS)
        tile = plan.index[np.arange(len(number)), number]
        aligned_s = first_s - slant_km / grid.shear_km_s - plan.starts_s[tile]
        step, along = np.divmod(aligned_s / step_s, 1.0)

        sample, phase = np.divmod(step.astype(np.intp)[:, None] + _STENCIL, TIME_STEPS)
        rows = (node[:, None] + np.arange(4))[:, :, None] * TIME_STEPS + phase[:, None]
        starts = (rows * plan.samples[tile, None, None] + sample[:, None]) * FUNCTIONS
        starts = starts.reshape(-1, 16) + plan.offsets[tile, None]
        in_distance = np.vander(across, 4, increasing=True) @ _CUBIC
        in_time = time_weights(along, step_s)
        weights = in_distance[:, None, :, None] * in_time[:, :, None, :]
        weights = weights.reshape(-1, 2, 16).astype(np.float32)

        width = samples * FUNCTIONS
        runs = np.ndarray(
            (len(self._values) - width + 1, width), np.float32, self._values, 0, (4, 4)
        )
        functions = np.empty((len(starts), 2, width), np.float32)
        batch = max(1, 2**13 // width)  # what the processor's cache holds
        for first in range(0, len(starts), batch):
            some = slice(first, first + batch)
            np.matmul(weights[some], runs[starts[some]], out=functions[some])
        # Ahead of the P wave a run may have strayed into the row before its own.
        silent = np.ceil((slant_km / grid.front_km_s.max() - first_s) / grid.interval_s)
        for subfault, count in enumerate(silent.astype(int).tolist()):
            if count > 0:
                functions[subfault, :, : count * FUNCTIONS] = 0
        return functions.reshape(-1, 2, samples, FUNCTIONS)
