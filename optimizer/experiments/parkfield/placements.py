"""The paper's three manners of placing four Parkfield stations, as seeded random draws.

Strike runs to the southeast, so northwest of the centre is negative along strike.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from optimizer.experiments.plan_view import Layout, half_extent_km, stations_at
from optimizer.search.pairing import distances_km
from problems import Problem
from problems.model.arrays import Floats
from problems.model.fault import Fault

_TYPICAL_WITHIN = 0.01


@dataclass(frozen=True)
class Manner:
    letter: str  # the panel of the paper's Fig. 7
    name: str
    title: str
    description: str
    draw: Callable[[Generator, float], Floats]  # four places, given half the fault's length


def _northwest(random: Generator, half_length_km: float) -> Floats:
    return random.uniform((-20, -6), (-8, 6), (4, 2))


def _perpendicular(random: Generator, half_length_km: float) -> Floats:
    along_km = random.uniform(-half_length_km, half_length_km)
    side = 1 if random.random() < 0.5 else -1
    return np.array([(along_km, side * out_km) for out_km in (3, 6, 9, 12)])


def _distant(random: Generator, half_length_km: float) -> Floats:
    range_km, turn = random.uniform((15, -np.pi / 2), (30, np.pi / 2), (4, 2)).T
    return np.column_stack([-half_length_km - range_km * np.cos(turn), range_km * np.sin(turn)])


MANNERS = (
    Manner(
        "b",
        "b-northwest",
        "(b) Northwestern part",
        "within 6 km of the fault's line, 8 to 20 km northwest of its centre",
        _northwest,
    ),
    Manner(
        "c",
        "c-perpendicular",
        "(c) Perpendicular line",
        "3, 6, 9 and 12 km out on one side, anywhere along the fault",
        _perpendicular,
    ),
    Manner(
        "d",
        "d-distant",
        "(d) Distant, northwest",
        "15 to 30 km from the northwestern end, in the half circle beyond it",
        _distant,
    ),
)


def draw_placements(fault: Fault, manner: Manner, count: int) -> list[Layout]:
    random, half_length_km = np.random.default_rng(ord(manner.letter)), half_extent_km(fault)[0]
    prefix = manner.letter.upper()
    return [stations_at(fault, manner.draw(random, half_length_km), prefix) for _ in range(count)]


def typical(problem: Problem, kept: Layout, placements: list[Layout], sigmas: Floats) -> Layout:
    """Return the first uncrowded draw within 1 % of the median sigma, or else the nearest.

    Taking the nearest always would let rounding choose between near ties.
    """

    def spaced(new: Layout) -> bool:
        apart_km = distances_km(new, new + kept)
        np.fill_diagonal(apart_km, np.inf)
        return bool(apart_km.min() >= problem.min_separation_km)

    misses = np.maximum(np.abs(sigmas / np.median(sigmas) - 1), _TYPICAL_WITHIN)
    return next(filter(spaced, (placements[draw] for draw in misses.argsort(kind="stable"))))


def median_interval(values: Floats) -> tuple[float, float]:
    """Return the order statistics between which the true median lies with 95 % confidence."""
    half = 1.96 * 0.5 / np.sqrt(len(values))
    low, high = np.quantile(values, np.clip([0.5 - half, 0.5 + half], 0, 1))
    return float(low), float(high)
