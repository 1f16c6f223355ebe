"""The prior distribution of slip. Equations are those of docs/expected-error.md."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fitness.motion.mechanism import couple_derivatives, double_couple
from fitness.motion.points import PointSources, cut_fault, subfault_sizes_km
from problems.model.arrays import Complexes, Floats
from problems.model.problem import Problem
from problems.model.uncertainty import correlation_km

_MOST_POINTS = 500  # unless the subfaults themselves are more
_LEAST_SLIP = 0.02  # of the stated slip, so that no part of the fault is known to stay still
_MEAN_CHORD = 0.5214  # the mean distance between two points of a unit square


@dataclass(frozen=True, eq=False)
class SlipPrior:
    """The mean and covariance of the slip of these point sources."""

    problem: Problem
    points: PointSources

    @cached_property
    def moments(self) -> Floats:
        """Each point's mean moment in GPa km2 m, (points,)."""
        return self.points.moments(self.problem.layers) * self.points.pattern

    @cached_property
    def mechanisms(self) -> Complexes:
        """Each unit moment tensor and its change for one error in strike, dip and rake.

        The shape is (points, 4, 3).
        """
        unknown, angles_deg = self.problem.uncertainty, self.points.angles_deg
        errors = np.radians([unknown.strike_deg, unknown.dip_deg, unknown.rake_deg])
        changes = couple_derivatives(*angles_deg) * errors[:, None]
        return np.concatenate([double_couple(*angles_deg)[:, None], changes], axis=1)

    @cached_property
    def correlation(self) -> Floats:
        """The exponential correlation of slip between cells (3), (points, points).

        It applies to the cells' means, so its diagonal is under 1.
        """
        position_km = self.points.position_km
        apart_km = np.linalg.norm(position_km[:, None] - position_km, axis=2)
        within_km = _MEAN_CHORD * np.sqrt(self.points.fine.subfaults.area_km2.mean())
        length_km = correlation_km(self.problem.uncertainty, self.problem.fault)
        return np.exp(-np.hypot(apart_km, within_km) / length_km)

    @cached_property
    def covariance(self) -> Floats:
        """The covariance of slip relative to its mean (4), (points, points)."""
        return self.problem.uncertainty.slip_fraction**2 * self.correlation

    @property
    def variance_within_cell(self) -> float:
        return self.problem.uncertainty.slip_fraction**2 - self.covariance[0, 0]

    @cached_property
    def shares(self) -> Floats:
        """Each point's mean moment over its subfault's stated moment, (subfaults, points)."""
        return self.points.subfault_moments(self.problem.layers, np.diag(self.points.pattern)).T

    @cached_property
    def moment_covariance(self) -> Floats:
        """The covariance of the moments, each over its stated one (5), (subfaults, subfaults)."""
        return self.shares @ self.covariance @ self.shares.T

    @cached_property
    def slip_shapes(self) -> Floats:
        """The likeliest change in slip when one moment alone changes, (points, subfaults)."""
        with_slip = self.shares @ self.covariance
        return np.asarray(np.linalg.solve(self.moment_covariance, with_slip).T, float)


def slip_prior(problem: Problem, spacing_km: float, refinement: int = 1) -> SlipPrior:
    """Build the slip prior on points about `spacing_km` apart, or wider if they are too many."""
    segments = problem.fault.segments
    widths_km = np.array([[segment.width_km] for segment in segments])
    spacings_km = np.minimum(spacing_km, widths_km / [3.5, 6])
    cuts = np.maximum(np.ceil(subfault_sizes_km(problem.fault) / spacings_km - 0.05), 1)
    counts = np.array([segment.subfaults for segment in segments])
    while (cuts * counts).prod(axis=1).sum() > _MOST_POINTS and cuts.max() > 1:
        cuts[cuts == cuts.max()] -= 1
    points = cut_fault(problem, refinement * cuts)
    return SlipPrior(problem, replace(points, pattern=np.maximum(points.pattern, _LEAST_SLIP)))
