"""Ensembles of ruptures, which cover the unknown hypocentre and rupture velocity."""

import re
from dataclasses import replace

import numpy as np

from problems.errors import InputError
from problems.limits import MAX_RUPTURES
from problems.model.fault import Fault, Rupture
from problems.model.problem import Problem
from problems.model.regional import RegionalProblem

VELOCITY_SPREAD = 0.15  # the slowest and the fastest differ from the stated velocity by this much


def with_ensemble(problem: Problem, hypocenters: int, velocities: int) -> Problem:
    """Replace the ruptures by hypocentres along the whole fault times rupture velocities.

    The first rupture gives the depth, the middle velocity and the rise time. A count of 1 keeps
    its hypocentre or its velocity.
    """
    if isinstance(problem, RegionalProblem):
        earthquakes = (
            replace(each, problem=with_ensemble(each.problem, hypocenters, velocities))
            for each in problem.earthquakes
        )
        return replace(problem, earthquakes=tuple(earthquakes))
    stated = replace(problem.ruptures[0], weight=1.0)
    return replace(problem, ruptures=tuple(spread(problem.fault, stated, hypocenters, velocities)))


def parse_counts(text: str) -> tuple[int, int]:
    """Parse text such as `3x2` into the numbers of hypocentres and of velocities."""
    counts = re.fullmatch(r"\s*(\d{1,9})\s*(?:[xX×]\s*(\d{1,9})\s*)?", text)
    if counts is None:
        raise InputError(f'ensemble {text!r} should be hypocentres x velocities, as in "3x2"')
    return int(counts[1]), int(counts[2] or 1)


def spread(fault: Fault, stated: Rupture, hypocenters: int, velocities: int) -> list[Rupture]:
    """Return the ensemble around one rupture. Its members share that rupture's weight equally."""
    count = hypocenters * velocities
    if min(hypocenters, velocities) < 1 or count > MAX_RUPTURES:
        raise InputError(
            f"ensemble {hypocenters}x{velocities} should have at least 1 hypocentre and "
            f"1 velocity, and at most {MAX_RUPTURES} ruptures in all"
        )
    starts = _along_fault(fault, stated, hypocenters) if hypocenters > 1 else [stated]
    if velocities == 1:
        return [replace(start, weight=stated.weight / count) for start in starts]
    factors = 1 + VELOCITY_SPREAD * np.linspace(-1, 1, velocities)
    return [
        replace(
            start,
            name=f"{start.name}, {velocity:.{3 if velocities < 20 else 6}g} km/s",
            velocity_km_s=velocity,
            weight=stated.weight / count,
        )
        for start in starts
        for velocity in (stated.velocity_km_s * factors).round(9).tolist()
    ]


def _along_fault(fault: Fault, stated: Rupture, count: int) -> list[Rupture]:
    """Return `count` ruptures with hypocentres evenly spaced from end to end of the fault.

    Both ends are included, because a unilateral rupture is the hardest case.
    """
    order = fault.end_to_end()
    lengths_km = np.array([fault.stack_length_km(index) for index, _ in order])
    ends_km = np.cumsum(lengths_km)
    above_km, width_km = fault.down_dip_km(stated.segment)
    depth_fraction = (above_km + stated.hypocenter_km[1]) / width_km
    first, last = fault.end_names()
    landmarks = {0: f"{first} end", (count - 1) / 2: "middle", count - 1: f"{last} end"}
    starts = []
    for number, walked_km in enumerate(np.linspace(0, ends_km[-1], count)):
        step = int(np.searchsorted(ends_km, walked_km))
        index, backwards = order[step]
        length_km = float(lengths_km[step])
        to_go_km = min(float(ends_km[step] - walked_km), length_km)
        along_km = to_go_km if backwards else length_km - to_go_km
        index, (_, down_km) = fault.in_stack(index, 0.0, depth_fraction)
        along_km *= fault.segments[index].length_km / length_km
        along_km = min(along_km, fault.segments[index].length_km)
        place = landmarks.get(number)
        starts.append(
            replace(
                stated,
                name=f"from the {place}" if place else f"{walked_km:.4g} km from the {first} end",
                hypocenter_km=(along_km, down_km),
                segment=index,
            )
        )
    return starts
