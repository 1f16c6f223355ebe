"""A fault cut finely enough to rupture roughly: point sources, and how alike they are."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil

import numpy as np

from fitness.motion.mechanism import couple_derivatives, double_couple
from fitness.waves.medium import rigidity_gpa
from problems.model.arrays import Complexes, Floats, Indices
from problems.model.fault import Fault
from problems.model.problem import Problem
from problems.model.uncertainty import SlipPattern, size_ratio

_MOST_POINTS = 500  # unless the subfaults themselves are more
_LEAST_SLIP = 0.02  # of the stated slip, so that no part of the fault is known to stay still
MECHANISMS = 4  # the stated one, and its change for one error in strike, dip and rake


def correlation_km(problem: Problem) -> float:
    return problem.uncertainty.correlation_km or 5.0 * size_ratio(problem.fault)


@dataclass(frozen=True, eq=False)
class Points:
    """The subfaults, each cut into point sources."""

    fault: Fault  # whose subfaults are the points
    stated_moments: Floats  # with uniform slip, in GPa km2 m
    pattern: Floats  # the mean slip over the stated one
    subfault: Indices  # that holds each point
    mechanisms: Complexes  # (points, MECHANISMS, 3), of unit moment
    correlation: Floats  # (points, points)
    slip_products: Floats  # (points, points): the mean product of two slips, over their means'

    @property
    def position_km(self) -> Floats:
        return self.fault.subfaults.position_km

    @property
    def moments(self) -> Floats:
        return self.stated_moments * self.pattern

    @cached_property
    def shares(self) -> Floats:
        """(subfaults, points): each point's mean moment over its subfault's stated one."""
        inside = self.subfault == np.arange(self.subfault.max() + 1)[:, None]
        return inside * self.moments / (inside @ self.stated_moments)[:, None]

    @cached_property
    def moment_covariance(self) -> Floats:
        """(subfaults, subfaults): of the moments, each over the stated one."""
        return self.shares @ (self.slip_products - 1) @ self.shares.T

    @cached_property
    def slip_shapes(self) -> Floats:
        """(points, subfaults): the likeliest change in slip when one moment alone changes."""
        with_slip = self.shares @ (self.slip_products - 1)
        return np.asarray(np.linalg.solve(self.moment_covariance, with_slip).T, float)


def _cuts(fault: Fault, spacing_km: float) -> list[tuple[int, int]]:
    """For each segment, into how many points a subfault is cut along strike and down dip."""
    return [
        (
            ceil(s.length_km / s.subfaults[0] / min(spacing_km, s.width_km / 3.5) - 0.05),
            ceil(s.width_km / s.subfaults[1] / min(spacing_km, s.width_km / 6) - 0.05),
        )
        for s in fault.segments
    ]


def _averaged(pattern: SlipPattern, rows: int, columns: int) -> Floats:
    """The pattern's mean over each cell of another even grid."""

    def overlaps(new: int, old: int) -> Floats:
        below = np.clip(np.arange(new + 1)[:, None] * old / new - np.arange(old), 0, 1)
        return np.diff(below, axis=0) * new / old

    return overlaps(rows, len(pattern)) @ pattern @ overlaps(columns, len(pattern[0])).T


def point_sources(problem: Problem, spacing_km: float) -> Points:
    """Points about this far apart, or as near to that as their number allows."""
    coarse, uncertainty = problem.fault, problem.uncertainty
    cuts = np.maximum(_cuts(coarse, spacing_km), 1)
    counts = np.array([segment.subfaults for segment in coarse.segments])
    while (cuts * counts).prod(axis=1).sum() > _MOST_POINTS and cuts.max() > 1:
        cuts[cuts == cuts.max()] -= 1
    fault = Fault(
        tuple(
            replace(segment, subfaults=(int(columns), int(rows)))
            for segment, (columns, rows) in zip(coarse.segments, cuts * counts, strict=True)
        )
    )
    numbers = coarse.grids(np.arange(len(coarse.subfaults), dtype=float))
    owners = [np.kron(grid, np.ones(cut[::-1])) for grid, cut in zip(numbers, cuts, strict=True)]
    points = fault.subfaults
    patterns = uncertainty.slip_patterns or (((1.0,),),) * len(owners)
    pattern = [_averaged(p, *grid.shape).ravel() for p, grid in zip(patterns, owners, strict=True)]
    rigidity = rigidity_gpa(problem.layers, points.position_km[:, 2].round(9))
    angles_deg = points.strike_deg, points.dip_deg, points.rake_deg
    errors = np.radians([uncertainty.strike_deg, uncertainty.dip_deg, uncertainty.rake_deg])
    changes = couple_derivatives(*angles_deg) * errors[:, None]
    apart_km = np.linalg.norm(points.position_km[:, None] - points.position_km, axis=2)
    correlation = np.exp(-apart_km / correlation_km(problem))
    return Points(
        fault,
        rigidity * points.area_km2 * points.slip_m,
        np.maximum(np.concatenate(pattern), _LEAST_SLIP),
        np.concatenate([grid.ravel() for grid in owners]).astype(np.intp),
        np.concatenate([double_couple(*angles_deg)[:, None], changes], axis=1),
        correlation,
        np.exp(uncertainty.slip_fraction**2 * correlation),
    )
