"""Which Green's functions a request needs: fixed tiles of distance, of which some are in use.

A tile depends on the physics alone, so a station's record never depends on the other stations.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil, log2

import numpy as np
from numpy.typing import NDArray

from fitness.machine.capacity import require_memory
from fitness.waves.arrivals import shear_slowness_s_km
from fitness.waves.medium import Crust, dispersed_km_s, layer_index, slowest_km_s
from fitness.waves.scale import Scale
from fitness.waves.wavenumber import FUNCTIONS, USABLE, WavenumberSampling, nearest_km
from problems.model.arrays import Floats, Indices

SMALLER_TABLES = (
    "raise [recording] interval_s, lower [sites] margin_km or [stations] within_km, "
    "or use fewer and deeper rows of [fault] subfaults"
)
COMPUTED_RATE = 4  # times the sampling rate
TIME_STEPS = 6  # per sampling interval
TILE_STEPS = 45
NODES = TILE_STEPS + 3  # a cubic reaches one node back and two ahead
_DISTANCE_STEPS = 5  # steps over which a wave shifts by one sampling interval from the S wave
_NEAR_STEPS = 8  # more, for each e-fold of distance from the shallowest source
_DEPTHS_AT_ONCE = 8
_BATCH_BYTES = 2**27  # of the spectra that share one sweep through the layers


@dataclass(frozen=True, eq=False)
class Grid:
    """The depths and distances at which the Green's functions are known.

    Seismograms are aligned on `slant distance / shear_km_s`, so that they change slowly.
    """

    layers: Crust
    interval_s: float
    depth_km: Floats  # of each subfault

    def shear_km_s(self, depth_km: Floats) -> Floats:
        speeds = np.array([layer.vs_km_s for layer in self.layers])
        return speeds[layer_index(self.layers, depth_km)]

    @cached_property
    def front_km_s(self) -> Floats:
        """Each layer's Vp at the highest frequency computed, which Q makes the fastest."""
        laplace = np.pi * max(COMPUTED_RATE / self.interval_s, 2.0)
        speeds = [dispersed_km_s(layer.vp_km_s, layer.qp, laplace) for layer in self.layers]
        return np.maximum(speeds, [layer.vp_km_s for layer in self.layers])

    @cached_property
    def distances(self) -> Scale:
        slowest = 0.9 * slowest_km_s(self.layers, 1 / self.interval_s)
        aligned = 1 / self.shear_km_s(self.depth_km)
        lag_s_km = max(1 / slowest - aligned.min(), aligned.max() - 1 / self.front_km_s.max())
        return Scale(self.interval_s / _DISTANCE_STEPS / lag_s_km, self.depth_km.min(), _NEAR_STEPS)

    @cached_property
    def depth_groups(self) -> list[Floats]:
        """The distinct source depths, split into the groups that one tile holds."""
        depths_km = np.array(sorted(set(self.depth_km.tolist())))
        return np.array_split(depths_km, ceil(len(depths_km) / _DEPTHS_AT_ONCE))

    @cached_property
    def depth_places(self) -> tuple[Indices, Indices]:
        """Each subfault's group of depths, and its place in that group."""
        groups = self.depth_groups
        places = {z: (g, n) for g, group in enumerate(groups) for n, z in enumerate(group.tolist())}
        group, place = np.array([places[z] for z in self.depth_km.tolist()]).T
        return group, place

    def tile(self, distance_km: Floats) -> Indices:
        return (self.distances.position(distance_km) / TILE_STEPS).astype(np.intp)


@dataclass(frozen=True, eq=False)
class Tile:
    """A part of the table, which covers neighbouring distances for one group of depths."""

    band: WavenumberSampling
    distances_km: Floats  # the first tile starts with a mirror image, at a negative distance
    delays_s: Floats  # (depths, nodes): by which each seismogram is aligned
    starts_s: Floats  # (depths,): after that delay
    samples: int  # sampling intervals held

    @property
    def shape(self) -> tuple[int, ...]:
        """The tile's array shape: (depths, nodes, time steps, functions, samples).

        Steps one sampling interval apart are adjacent, so a record is contiguous in memory.
        """
        return len(self.starts_s), NODES, TIME_STEPS, FUNCTIONS, self.samples

    @property
    def size(self) -> int:
        return len(self.starts_s) * NODES * TIME_STEPS * FUNCTIONS * self.samples


def _plan_tile(grid: Grid, depths_km: Floats, distances_km: Floats, durations_s: Floats) -> Tile:
    interval_s = grid.interval_s
    slant_km = np.hypot(distances_km, depths_km[:, None])
    delays_s = slant_km / grid.shear_km_s(depths_km)[:, None]
    starts_s = (slant_km / grid.front_km_s.max() - delays_s).min(axis=1) - interval_s / 2
    ends_s = (durations_s - delays_s).max(axis=1) + interval_s / 2
    samples = ceil((ends_s - starts_s).max() / interval_s)
    # A record lasts until the slowest S wave has come, so its period limits its distance.
    slowness_s_km = shear_slowness_s_km(grid.layers, grid.depth_km).max()
    last_s = max((ends_s + delays_s.max(axis=1)).max(), distances_km[-1] * slowness_s_km)
    needed = max(samples, last_s / interval_s, 16) / USABLE
    # Few distinct periods, so that tiles share their sweep through the layers.
    octave = 2 ** ceil(log2(needed))
    period = octave * 3 // 4 if needed <= octave * 3 // 4 else octave
    band = WavenumberSampling(
        grid.layers,
        tuple(depths_km.tolist()),
        period * interval_s,
        period * COMPUTED_RATE // 2,
        float(USABLE * period * interval_s / slowness_s_km),
        nearest_km(depths_km[0], distances_km[0]),
    )
    return Tile(band, distances_km, delays_s, starts_s, samples)


@dataclass(frozen=True, eq=False)
class Plan:
    """The tiles that ruptures of one rise time need at some stations."""

    grid: Grid
    rise_time_s: float
    tiles: Sequence[Tile]
    index: Indices  # (groups of depths, tile numbers): into `tiles`

    @cached_property
    def table_bytes(self) -> int:
        return 4 * sum(tile.size for tile in self.tiles)

    @cached_property
    def batches(self) -> list[list[int]]:
        """The groups of tiles that are computed together, the costliest first."""
        by_band = defaultdict(list)
        for index, tile in enumerate(self.tiles):
            by_band[tile.band].append(index)
        batches = []
        for band in sorted(by_band, key=lambda band: (-band.period_s, band.depths_km)):
            indices = by_band[band]
            count = min(ceil(band.cost(NODES * len(indices))[1] / _BATCH_BYTES), len(indices))
            batches += [some.tolist() for some in np.array_split(indices, count)]
        return batches


def band_costs(plans: Iterable[Plan]) -> list[tuple[float, float]]:
    """Return the core seconds and bytes of each distinct batch; plans share equal batches."""
    batches = {
        (plan.tiles[batch[0]].band, len(batch), plan.tiles[batch[0]].distances_km[0])
        for plan in plans
        for batch in plan.batches
    }
    return [band.cost(tiles * NODES) for band, tiles, _ in batches]


def plan_tables(
    grid: Grid, rise_time_s: float, used: NDArray[np.bool_], duration_s: Callable[[Floats], Floats]
) -> Plan:
    """Plan the tiles that `used`, (groups of depths, tile numbers), marks.

    `duration_s` gives the length of record that is needed at each distance.
    """
    tiles: list[Tile] = []
    index = np.full(used.shape, np.iinfo(np.intp).max)
    table_bytes = 0
    for number in np.flatnonzero(used.any(axis=0)):
        distances_km = grid.distances.value(number * TILE_STEPS - 1.0 + np.arange(NODES))
        durations_s = duration_s(np.abs(distances_km))
        for group in np.flatnonzero(used[:, number]):
            index[group, number] = len(tiles)
            tiles.append(_plan_tile(grid, grid.depth_groups[group], distances_km, durations_s))
            table_bytes += 4 * tiles[-1].size
            require_memory(table_bytes, "the Green's functions", SMALLER_TABLES)
    return Plan(grid, rise_time_s, tiles, index)
