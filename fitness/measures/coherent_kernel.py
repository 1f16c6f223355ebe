"""The coherent error of many layouts at once: compiled, with one layout in each vector lane."""

import numpy as np
from numba import njit, types

from fitness.machine.kernels import kernel, read_only
from fitness.machine.lanes import WIDTH, fill, gather, load, sqrt, store, where_above
from fitness.measures.sigma_kernel import Lanes, aligned, factorise, row_start, sum_into_lanes
from problems.model.arrays import Floats, Indices

# Four columns of the inverse are worked on together, so each matrix entry is loaded less often.
Four = tuple[Lanes, Lanes, Lanes, Lanes]


@njit(inline="always")
def _dots(matrix: Floats, start: int, stride: int, columns: Floats, first: int, end: int) -> Four:
    """The sum over k from `first` to `end` of `matrix[start + k * stride] * columns[k]`."""
    a = b = c = d = fill(0.0)
    for k in range(first, end):
        entry = load(matrix, start + k * stride)
        a, b = a + entry * load(columns, 4 * k), b + entry * load(columns, 4 * k + 1)
        c, d = c + entry * load(columns, 4 * k + 2), d + entry * load(columns, 4 * k + 3)
    return a, b, c, d


@njit
def _solve(factor: Floats, columns: Floats, unknowns: int, first: int) -> None:
    """Columns `first` to `first + 3` of the inverse, given the full Cholesky factor."""
    for i in range(unknowns):
        known = _dots(factor, i * unknowns, 1, columns, first, i)
        for n in range(4):
            unit = fill(1.0 if i == first + n else 0.0)
            store(columns, 4 * i + n, (unit - known[n]) * load(factor, i * unknowns + i))
    for i in range(unknowns - 1, -1, -1):
        known = _dots(factor, i, unknowns, columns, i + 1, unknowns)
        for n in range(4):
            rest = load(columns, 4 * i + n) - known[n]
            store(columns, 4 * i + n, rest * load(factor, i * unknowns + i))


@njit
def _largest_variance(errors: Floats, columns: Floats, unknowns: int) -> Lanes:
    """The largest x'Sx of four columns. `errors` is a packed triangle, then the angles' rows."""
    a = b = c = d = fill(0.0)
    for i in range(unknowns):
        p, q, r, s = _dots(errors, row_start(i), 1, columns, 0, i)
        w, x = load(columns, 4 * i), load(columns, 4 * i + 1)
        y, z = load(columns, 4 * i + 2), load(columns, 4 * i + 3)
        diagonal = load(errors, row_start(i) + i)
        a, b = a + w * (p + p + diagonal * w), b + x * (q + q + diagonal * x)
        c, d = c + y * (r + r + diagonal * y), d + z * (s + s + diagonal * z)
    for angle in range(3 * unknowns // 2):
        p, q, r, s = _dots(errors, row_start(unknowns) + angle * unknowns, 1, columns, 0, unknowns)
        a, b, c, d = a + p * p, b + q * q, c + r * r, d + s * s
    a, c = where_above(a, b, a, b), where_above(c, d, c, d)
    return where_above(a, c, a, c)


@kernel(
    (read_only(types.float64, 2), read_only(types.float64, 1), read_only(types.intp, 2), types.intp)
)
def worst_coherent(terms: Floats, base: Floats, layouts: Indices, unknowns: int) -> Floats:
    """(layouts,): the error of `base` plus `terms[row]` for each row of `layouts`."""
    size, count, block = len(base), len(layouts), row_start(unknowns)
    sums = np.empty((WIDTH, size))
    packed, factor = aligned(block), aligned(unknowns * unknowns)
    errors, columns = aligned(size - block), aligned(4 * unknowns)
    worst = np.empty(count + WIDTH)
    for first in range(0, count, WIDTH):
        sum_into_lanes(sums, terms, base, layouts, first)
        factorise(sums, packed, unknowns)
        for i in range(unknowns):
            for j in range(i + 1):
                store(factor, i * unknowns + j, load(packed, row_start(i) + j))
        for entry in range(size - block):
            store(errors, entry, gather(sums, size, block + entry))
        largest = fill(0.0)
        for moment in range(unknowns // 2, unknowns, 4):
            _solve(factor, columns, unknowns, moment)
            variance = _largest_variance(errors, columns, unknowns)
            largest = where_above(variance, largest, variance, largest)
        last_pivot = load(packed, block - 1)  # NaN if the matrix is singular
        store(
            worst, first // WIDTH, where_above(last_pivot, fill(0.0), sqrt(largest), fill(np.inf))
        )
    return worst[:count]
