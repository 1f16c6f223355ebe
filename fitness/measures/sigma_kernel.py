"""Sigma for many layouts at once: compiled, with one layout in each vector lane.

Matrices are lower triangles packed row by row. With the moments ordered last, their variances
come from the trailing N by N triangle of the Cholesky factor alone.
"""

from typing import Any

import numpy as np
from numba import njit, types
from numpy.typing import NDArray

from fitness.machine.kernels import kernel, read_only
from fitness.machine.lanes import WIDTH, fill, gather, load, sqrt, store, where_above
from fitness.measures.sigma import SINGULAR_PIVOT
from problems.model.arrays import Floats

Lanes = Any


@njit(inline="always")
def row_start(row: int) -> int:
    return row * (row + 1) // 2


@njit(inline="always")
def _reciprocal_root(pivot: Lanes, diagonal: Lanes) -> Lanes:
    """NaN marks a singular lane, and spreads from here to its last pivot."""
    sound = where_above(pivot, diagonal * fill(SINGULAR_PIVOT), pivot, fill(np.nan))
    return fill(1.0) / sqrt(sound)


@njit(inline="always")
def sum_into_lanes(
    sums: Floats, terms: Floats, base: Floats, layouts: NDArray[np.intp], first: int
) -> None:
    """`base` plus the terms of each layout from `first` on. The last one fills any spare lanes."""
    for lane in range(WIDTH):
        total = sums[lane]
        for entry in range(len(base)):
            total[entry] = base[entry]
        for station in layouts[min(first + lane, len(layouts) - 1)]:
            added = terms[station]
            for entry in range(len(base)):
                total[entry] += added[entry]


@njit(inline="always")
def factorise(normals: Floats, factor: Floats, unknowns: int) -> None:
    """Cholesky in 2 by 2 tiles, which load each entry half as often. Diagonals are inverted."""
    size = normals.shape[1]
    for i in range(0, unknowns, 2):
        i0, i1 = row_start(i), row_start(i + 1)
        for j in range(0, i + 2, 2):
            j0, j1 = row_start(j), row_start(j + 1)
            a00, a01 = gather(normals, size, i0 + j), gather(normals, size, i0 + j + 1)
            a10, a11 = gather(normals, size, i1 + j), gather(normals, size, i1 + j + 1)
            s00, s01, s10, s11 = a00, a01, a10, a11
            for k in range(j):
                x0, x1 = load(factor, i0 + k), load(factor, i1 + k)
                y0, y1 = load(factor, j0 + k), load(factor, j1 + k)
                s00, s01, s10, s11 = s00 - x0 * y0, s01 - x0 * y1, s10 - x1 * y0, s11 - x1 * y1
            if j < i:
                d0, below, d1 = load(factor, j0 + j), load(factor, j1 + j), load(factor, j1 + j + 1)
                s00, s10 = s00 * d0, s10 * d0
                store(factor, i0 + j + 1, (s01 - s00 * below) * d1)
                s11 = (s11 - s10 * below) * d1
            else:
                s00 = _reciprocal_root(s00, a00)
                s10 = s10 * s00
                s11 = _reciprocal_root(s11 - s10 * s10, a11)
            store(factor, i0 + j, s00)
            store(factor, i1 + j, s10)
            store(factor, i1 + j + 1, s11)


@njit(inline="always")
def _largest_variance(factor: Floats, column: Floats, unknowns: int, subfaults: int) -> Lanes:
    """The largest squared column norm of the trailing triangle's inverse; infinite if singular."""
    largest = fill(0.0)
    for j in range(unknowns - subfaults, unknowns):
        entry = load(factor, row_start(j) + j)
        store(column, j, entry)
        variance = entry * entry
        for i in range(j + 1, unknowns):
            row = row_start(i)
            entry = fill(0.0)
            for k in range(j, i):
                entry = entry - load(factor, row + k) * load(column, k)
            entry = entry * load(factor, row + i)
            store(column, i, entry)
            variance = variance + entry * entry
        largest = where_above(largest, variance, largest, variance)
    return where_above(largest, fill(0.0), largest, fill(np.inf))


@njit(inline="always")
def aligned(rows: int) -> Floats:
    """Scratch lanes that never straddle a cache line."""
    spare = np.empty((rows + 1) * WIDTH)
    skip = -np.intp(spare.ctypes.data // 8) % WIDTH
    return spare[skip : skip + rows * WIDTH]


@kernel(
    (read_only(types.float64, 2), read_only(types.float64, 1), read_only(types.intp, 2), types.intp)
)
def worst_sigma(packed: Floats, base: Floats, layouts: NDArray[np.intp], subfaults: int) -> Floats:
    """(layouts,): sigma of `base` plus the blocks `packed[row]` for each row of `layouts`."""
    size, count = len(base), len(layouts)
    unknowns = int(np.sqrt(2.0 * size))
    normals = np.empty((WIDTH, size))
    factor, column = aligned(size), aligned(unknowns)
    sigma = np.empty(count + WIDTH)
    for first in range(0, count, WIDTH):
        sum_into_lanes(normals, packed, base, layouts, first)
        factorise(normals, factor, unknowns)
        store(sigma, first // WIDTH, sqrt(_largest_variance(factor, column, unknowns, subfaults)))
    return sigma[:count]
