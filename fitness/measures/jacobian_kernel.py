"""The squared norm of J x for every station, in one compiled pass over the Jacobians.

The Jacobians are stored in single precision and summed in double precision, for which NumPy would
copy each of them.
"""

from functools import partial

import numpy as np

from fitness.machine.symbols import DOUBLES, SINGLES, Array, Index, Variable, doubles
from fitness.machine.threads import on_threads
from fitness.machine.tracing import loop, scratch, traced
from problems.model.arrays import Floats, Indices, Singles

_ROWS = 8  # rows handled at a time, so that each entry of x is loaded less often


def _widen(singles: Array, start: Index, count: Index, wide: Array) -> None:
    for turn in loop(count // SINGLES):
        wide[turn * SINGLES] = singles.lanes(start + turn * SINGLES)
    for at in loop(count, start=count // SINGLES * SINGLES):
        wide[at] = singles.one(start + at)


@traced
def _squares(flat: Array, spans: Array, vectors: Array, wide: Array, squares: Array) -> None:
    groups, unknowns, _ = vectors.shape
    for station in loop(spans.shape[0]):
        first, end = spans[station, 0], spans[station, 1]
        for turn in loop((end - first + (_ROWS - 1)) // _ROWS):
            top = first + turn * _ROWS
            rows = (end - top).at_most(_ROWS)
            _widen(flat, top * unknowns, rows * unknowns, wide)
            for group in loop(groups):
                sums = [Variable(doubles(0)) for _ in range(_ROWS)]
                for k in loop(unknowns):
                    x = vectors.lanes(group, k, 0)
                    for row, total in enumerate(sums):
                        total.now += wide[row * unknowns + k] * x
                square = squares.lanes(station, group * DOUBLES)
                for row, total in enumerate(sums):
                    square += (rows > row).choose(total.now * total.now, 0)
                squares[station, group * DOUBLES] = square


def squared_lengths(rows: Singles, spans: Indices, vectors: Floats, jobs: int) -> Floats:
    """Return the squared norm of J x for each vector x and each station, (vectors, stations).

    `vectors` is (count, unknowns), and a station's J is `rows[first:end]` of its span.
    """
    count, unknowns = vectors.shape
    groups = -(-count // DOUBLES)
    padded = np.pad(vectors, [(0, -count % DOUBLES), (0, 0)]).reshape(groups, DOUBLES, unknowns)
    in_lanes = scratch(groups * unknowns).reshape(groups, unknowns, DOUBLES)
    in_lanes[:] = padded.transpose(0, 2, 1)
    squares = np.zeros((len(spans), groups * DOUBLES))
    shares = (np.array_split(whole, jobs) for whole in (np.ascontiguousarray(spans), squares))
    tasks = [
        partial(_squares, rows.ravel(), some, in_lanes, np.zeros(_ROWS * unknowns), into)
        for some, into in zip(*shares, strict=True)
    ]
    list(on_threads(tasks, jobs))
    return squares.T[:count]
