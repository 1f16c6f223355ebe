"""Sigma for many layouts at once: compiled, with one layout in each vector lane.

Matrices are lower triangles packed row by row. With the moments ordered last, their variances
come from the trailing N by N triangle of the Cholesky factor alone.
"""

from math import isqrt

import numpy as np

from fitness.machine.symbols import DOUBLES, Array, Index, Lanes, Variable, doubles
from fitness.machine.tracing import loop, repeat, scratch, traced
from fitness.measures.sigma import SINGULAR_PIVOT
from problems.model.arrays import Floats, Indices
from problems.model.problem import OverSubfaults


def row_start(row: Index) -> Index:
    return row * (row + 1) // 2


def sum_into_lanes(sums: Array, terms: Array, base: Array, layouts: Array, group: Index) -> None:
    """Set each lane's row of `sums` to `base` plus the terms of one layout of the group.

    The last layout fills any spare lanes.
    """
    size = base.shape[0]
    for lane in loop(sums.shape[0]):
        layout, done = (group * DOUBLES + lane).at_most(layouts.shape[0] - 1), Variable(0)
        for read, width, count in (
            (Array.lanes, DOUBLES, 6),
            (Array.lanes, DOUBLES, 1),
            (Array.one, 1, 1),
        ):
            with repeat(lambda done=done, step=width * count: done.now + step <= size):
                entries = [done.now + width * n for n in range(count)]
                totals = [Variable(read(base, entry)) for entry in entries]
                for slot in loop(layouts.shape[1]):
                    for entry, total in zip(entries, totals, strict=True):
                        total.now += read(terms, layouts[layout, slot], entry)
                for entry, total in zip(entries, totals, strict=True):
                    sums[lane, entry] = total.now
                done.now += width * count


def _reciprocal_root(pivot: Lanes, diagonal: Lanes) -> Lanes:
    """Return 1 / sqrt(pivot), or NaN in a singular lane, which then spreads to its last pivot."""
    return 1 / (pivot > diagonal * SINGULAR_PIVOT).choose(pivot, np.nan).sqrt()


def factorise(normals: Array, factor: Array, unknowns: Index) -> None:
    """Compute the Cholesky factor in 2 by 2 tiles, which load each entry half as often.

    The factor's diagonal entries are stored as their reciprocals.
    """

    def reduced(i: Index, j: Index) -> tuple[list[Lanes], list[Lanes]]:
        """Return the tile at row i and column j, before and after earlier columns' updates."""
        pairs = [(row_start(i + a), row_start(j + b), b) for a in range(2) for b in range(2)]
        given = [normals.column(row + j + b) for row, _, b in pairs]
        sums = list(map(Variable, given))
        for k in loop(j):
            for total, (row, other, _) in zip(sums, pairs, strict=True):
                total.now -= factor.lanes(row + k, 0) * factor.lanes(other + k, 0)
        return given, [total.now for total in sums]

    for pair in loop(unknowns // 2):
        i = 2 * pair
        rows = row_start(i), row_start(i + 1)
        for earlier in loop(pair):
            j = 2 * earlier
            tile, second = reduced(i, j)[1], row_start(j + 1) + j
            d0, below, d1 = (factor.lanes(at, 0) for at in (row_start(j) + j, second, second + 1))
            for row, left, right in zip(rows, tile[::2], tile[1::2], strict=True):
                factor[row + j, 0] = left * d0
                factor[row + j + 1, 0] = (right - left * d0 * below) * d1
        given, tile = reduced(i, i)
        factor[rows[0] + i, 0] = d0 = _reciprocal_root(tile[0], given[0])
        factor[rows[1] + i, 0] = below = tile[2] * d0
        factor[rows[1] + i + 1, 0] = _reciprocal_root(tile[3] - below * below, given[3])


def _variances(factor: Array, column: Array, subfaults: Index) -> tuple[Lanes, Lanes]:
    """Return the largest of the moments' variances, and their sum.

    They are the squared column norms of the inverse of the factor's trailing triangle.
    """
    unknowns, largest, summed = column.shape[0], Variable(doubles(0)), Variable(doubles(0))
    for j in loop(unknowns, start=unknowns - subfaults):
        column[j, 0] = diagonal = factor.lanes(row_start(j) + j, 0)
        variance = Variable(diagonal * diagonal)
        for i in loop(unknowns, start=j + 1):
            row, total = row_start(i), Variable(doubles(0))
            for k in loop(i, start=j):
                total.now -= factor.lanes(row + k, 0) * column.lanes(k, 0)
            column[i, 0] = entry = total.now * factor.lanes(row + i, 0)
            variance.now += entry * entry
        largest.now = largest.now.at_least(variance.now)
        summed.now += variance.now
    return largest.now, summed.now


@traced
def _sigmas(
    packed: Array,
    base: Array,
    layouts: Array,
    subfaults: Index,
    normals: Array,
    factor: Array,
    column: Array,
    largest: Array,
    summed: Array,
) -> None:
    for group in loop(largest.shape[0]):
        sum_into_lanes(normals, packed, base, layouts, group)
        factorise(normals, factor, column.shape[0])
        variances = _variances(factor, column, subfaults)  # NaN if the matrix is singular
        for into, variance in zip((largest, summed), variances, strict=True):
            into[group, 0] = (variance > 0).choose(variance, np.inf)


def _with_spare_unknown(packed: Floats) -> Floats:
    """Put a row and a column of zeros in front, since `factorise` takes unknowns in pairs."""
    rows = np.arange(isqrt(2 * packed.shape[-1]))
    return np.insert(packed, np.append(0, rows * (rows + 1) // 2), 0.0, axis=-1)


def layout_sigmas(
    packed: Floats, base: Floats, layouts: Indices, subfaults: int, over_subfaults: OverSubfaults
) -> Floats:
    """Return sigma, (layouts,), of `base` plus the blocks `packed[row]` for each layout."""
    if isqrt(2 * len(base)) % 2:
        packed, base = _with_spare_unknown(packed), _with_spare_unknown(base)
        base[0] = 1.0
    size = len(base)
    largest, summed = np.empty((2, -(-len(layouts) // DOUBLES), DOUBLES))
    room = np.empty((DOUBLES, size)), scratch(size), scratch(isqrt(2 * size))
    _sigmas(packed, base, layouts, subfaults, *room, largest, summed)
    variances = summed / subfaults if over_subfaults == "rms" else largest
    return np.sqrt(variances.ravel()[: len(layouts)])
