"""The coherent error of many layouts at once: compiled, with one layout in each vector lane."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fitness.machine.symbols import DOUBLES, Array, Index, Lanes, Variable, doubles
from fitness.machine.tracing import loop, scratch, traced
from fitness.measures.sigma_kernel import factorise, row_start, sum_into_lanes
from problems.model.arrays import Floats, Indices
from problems.model.problem import OverSubfaults

_COLUMNS = 4  # columns of the inverse solved at once, so that each entry is loaded less often


def _row(matrix: Array, start: Index, k: Index) -> Lanes:
    return matrix.lanes(start + k, 0)


def _column(triangle: Array, column: Index, k: Index) -> Lanes:
    return triangle.lanes(row_start(k) + column, 0)


def _dots(
    entry: Callable[[Index], Lanes], columns: Array, start: Index | int, end: Index
) -> list[Lanes]:
    """Return each column's dot product with `entry(k)`, for k from `start` up to `end`."""
    sums = [Variable(doubles(0)) for _ in range(_COLUMNS)]
    for k in loop(end, start=start):
        shared = entry(k)
        for n, total in enumerate(sums):
            total.now += shared * columns.lanes(_COLUMNS * k + n, 0)
    return [total.now for total in sums]


def _solve(factor: Array, columns: Array, unknowns: Index, first: Index) -> None:
    """Solve for the inverse's columns from `first` on, by forward and back substitution.

    Columns past the last one are zero.
    """
    for i in loop(unknowns):
        for n, known in enumerate(_dots(partial(_row, factor, row_start(i)), columns, first, i)):
            unit = ((i >= first + n) & (i <= first + n)).choose(doubles(1), 0)
            columns[_COLUMNS * i + n, 0] = (unit - known) * _column(factor, i, i)
    for turn in loop(unknowns):
        i = unknowns - turn - 1
        for n, known in enumerate(_dots(partial(_column, factor, i), columns, i + 1, unknowns)):
            rest = columns.lanes(_COLUMNS * i + n, 0) - known
            columns[_COLUMNS * i + n, 0] = rest * _column(factor, i, i)


def _variances(errors: Array, columns: Array, unknowns: Index) -> list[Lanes]:
    """Return the variance x'Sx for each column x.

    `errors` holds a packed triangle, followed by the angles' rows.
    """
    variances = [Variable(doubles(0)) for _ in range(_COLUMNS)]
    for i in loop(unknowns):
        for n, left in enumerate(_dots(partial(_row, errors, row_start(i)), columns, 0, i)):
            x = columns.lanes(_COLUMNS * i + n, 0)
            variances[n].now += x * (left + left + _column(errors, i, i) * x)
    for angle in loop(3 * unknowns // 2):
        row = partial(_row, errors, row_start(unknowns) + angle * unknowns)
        for n, change in enumerate(_dots(row, columns, 0, unknowns)):
            variances[n].now += change * change
    return [variance.now for variance in variances]


@traced
def _errors(
    terms: Array,
    base: Array,
    layouts: Array,
    unknowns: Index,
    sums: Array,
    factor: Array,
    errors: Array,
    columns: Array,
    largest: Array,
    summed: Array,
) -> None:
    block, subfaults = factor.shape[0], unknowns // 2
    for group in loop(largest.shape[0]):
        sum_into_lanes(sums, terms, base, layouts, group)
        factorise(sums, factor, unknowns)
        for entry in loop(errors.shape[0]):
            errors[entry, 0] = sums.column(block + entry)
        most, total = Variable(doubles(0)), Variable(doubles(0))
        for turn in loop((subfaults + (_COLUMNS - 1)) // _COLUMNS):
            _solve(factor, columns, unknowns, subfaults + turn * _COLUMNS)
            for variance in _variances(errors, columns, unknowns):
                most.now = variance.at_least(most.now)
                total.now += variance
        regular = factor.lanes(block - 1, 0) > 0  # the last pivot is NaN if it is singular
        largest[group, 0] = regular.choose(most.now, np.inf)
        summed[group, 0] = regular.choose(total.now, np.inf)


def layout_errors(
    terms: Floats, base: Floats, layouts: Indices, unknowns: int, over_subfaults: OverSubfaults
) -> Floats:
    """Return the coherent error, (layouts,), of `base` plus `terms[row]` for each layout."""
    size, block = len(base), unknowns * (unknowns + 1) // 2
    largest, summed = np.empty((2, -(-len(layouts) // DOUBLES), DOUBLES))
    room = scratch(block), scratch(size - block), scratch(_COLUMNS * unknowns)
    _errors(terms, base, layouts, unknowns, np.empty((DOUBLES, size)), *room, largest, summed)
    variances = summed / (unknowns // 2) if over_subfaults == "rms" else largest
    return np.sqrt(variances.ravel()[: len(layouts)])
