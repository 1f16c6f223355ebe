"""Compiled interpolation of tabulated seismograms: cubics in distance and B-splines in time."""

from typing import Any, NamedTuple

import numpy as np

from fitness.machine.symbols import SINGLES, Array, Index, Lanes
from fitness.machine.tracing import loop, traced
from fitness.waves.scale import cubic
from fitness.waves.tiles import TIME_STEPS
from fitness.waves.wavenumber import FUNCTIONS
from problems.model.arrays import Complexes, Indices, Singles


class Stencils(NamedTuple):
    """The places of records in a table. Arrays are (..., subfaults), some with one more axis."""

    starts: Indices  # of the first function at the first node, for each of four time steps
    held: Indices  # samples from one function to the next
    silent: Indices  # samples ahead of the P wave, which the table need not hold
    fractions: Singles  # of a step in distance, and in time

    def at(self, station: int) -> "Stencils":
        return Stencils(*(part[station] for part in self))


def spline_gain(laplace_per_step: Complexes) -> Complexes:
    """Return the spectrum of a cubic B-spline's values at its steps over that of its factors."""
    return (2 + np.cosh(laplace_per_step)) / 3


def _spline(fraction: Lanes) -> tuple[list[Lanes], list[Lanes]]:
    """Return the weights of steps -1 to 2 in a cubic B-spline, and in its slope."""
    a, b = fraction, 1 - fraction
    values = [b * b * b * (1 / 6), a * a * (a * 0.5 - 1) + 2 / 3]
    values += [b * b * (b * 0.5 - 1) + 2 / 3, a * a * a * (1 / 6)]
    return values, [b * b * -0.5, a * (a * 1.5 - 2), b * (2 - b * 1.5), a * a * 0.5]


def _dot(left: list[Lanes], right: list[Lanes]) -> Any:
    first, *others = (a * b for a, b in zip(left, right, strict=True))
    return sum(others, first)


@traced
def _interpolate(
    table: Array,
    starts: Array,
    held: Array,
    silent: Array,
    fractions: Array,
    patterns: Array,
    rate_patterns: Array,
    samples: Index,
    inside: Array,  # one for each sample, then zeros
    motion: Array,  # flat, and zero to begin with
) -> None:
    sums = patterns.shape[1] + rate_patterns.shape[1]
    for source in loop(held.shape[0]):
        across, (values, slopes) = cubic(fractions[source, 0]), _spline(fractions[source, 1])
        stride, first = held[source], silent[source]
        firsts = [starts[source, step] for step in range(4)]
        for turn in loop((samples - first + (SINGLES - 1)) // SINGLES):
            sample = first + turn * SINGLES
            functions, rates, wanted = [], [], inside.lanes(sample) > 0
            for function in range(FUNCTIONS):
                rows = [
                    stride * (node * TIME_STEPS * FUNCTIONS + function) + sample
                    for node in range(4)
                ]
                steps = [
                    _dot(across, [table.lanes(start + row) for row in rows]) for start in firsts
                ]
                functions.append(_dot(values, steps))
                rates.append(_dot(slopes, steps))
            for weights, terms, offset in (
                (patterns, functions, 0),
                (rate_patterns, rates, patterns.shape[1]),
            ):
                for n in loop(weights.shape[1]):
                    pattern = [weights[source, n, function] for function in range(FUNCTIONS)]
                    at = (source * sums + offset + n) * samples + sample
                    motion[at] = wanted.choose(_dot(pattern, terms), motion.lanes(at))


def interpolate(
    table: Singles, stencils: Stencils, patterns: Singles, rate_patterns: Singles, samples: int
) -> Singles:
    """Interpolate the Green's functions from a table, and sum them with each pattern's weights.

    The result is (subfaults, patterns and rate patterns, samples).
    """
    starts, held, silent, fractions = stencils
    silent = np.minimum(silent, samples)
    ends = starts.max(axis=1) + held * ((3 * TIME_STEPS + 1) * FUNCTIONS - 1) + samples + SINGLES
    if np.any((silent < samples) & ((starts.min(axis=1) + silent < 0) | (ends > len(table)))):
        raise IndexError("a record lies outside its table")
    size = len(held) * (patterns.shape[1] + rate_patterns.shape[1]) * samples
    motion = np.zeros(size + SINGLES, np.float32)
    inside = (np.arange(samples + SINGLES) < samples).astype(np.float32)
    _interpolate(
        table, starts, held, silent, fractions, patterns, rate_patterns, samples, inside, motion
    )
    return motion[:size].reshape(len(held), -1, samples)
