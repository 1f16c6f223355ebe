"""A region of many faults: one network and one set of sites for several earthquakes."""

import math
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from problems.errors import InputError
from problems.model.arrays import Floats
from problems.model.problem import Problem

OverEarthquakes = Literal["mean", "worst"]
REGIONAL_NAME = "relative error"  # of a region's score
_SHARED = (
    "stations",
    "sites",
    "min_separation_km",
    "instruments",
    "criterion",
    "over_subfaults",
    "outages",
)


@dataclass(frozen=True)
class Earthquake:
    problem: Problem  # without stations or sites
    weight: float = 1.0
    rate_per_year: float | None = None  # if given, it is the weight too


@dataclass(frozen=True)
class RegionalProblem(Problem):
    """A problem in which one network serves several earthquakes, each on its own fault.

    `fault` holds the segments of all earthquakes, for maps, grids and distances.

    Ruptures, crust and uncertainties belong to each earthquake: the region has none of its own.
    """

    earthquakes: tuple[Earthquake, ...] = ()
    over_earthquakes: OverEarthquakes = "mean"
    life_years: float = 30.0  # the stations' service life

    @property
    def problems(self) -> list[Problem]:
        """One problem for each earthquake, with the region's stations, sites and instruments."""
        shared = {key: getattr(self, key) for key in _SHARED}
        return [replace(earthquake.problem, **shared) for earthquake in self.earthquakes]

    @property
    def weights(self) -> Floats:
        """The probability that each earthquake is the next: shape (earthquakes,), with sum 1."""
        weights = np.array([earthquake.weight for earthquake in self.earthquakes])
        return weights / weights.sum()

    def combined(self, shares: Floats) -> Floats:
        """Combine the earthquakes' scores (last axis) into their maximum or weighted mean."""
        return shares.max(axis=-1) if self.over_earthquakes == "worst" else shares @ self.weights

    @property
    def moment_nm(self) -> float:
        """The seismic moment of the region's largest earthquake, in N m."""
        return max(earthquake.problem.moment_nm for earthquake in self.earthquakes)

    def chance(self, *earthquakes: Earthquake) -> float | None:
        """Return the Poisson probability of at least one of these earthquakes in `life_years`.

        Without arguments, all the region's earthquakes count. The result is None if none has a
        rate.
        """
        rate_per_year = sum(each.rate_per_year or 0 for each in earthquakes or self.earthquakes)
        return -math.expm1(-rate_per_year * self.life_years) if rate_per_year else None


def single_faults(problem: Problem) -> list[Problem]:
    """Return one problem for each earthquake of a region, or else the problem alone."""
    return problem.problems if isinstance(problem, RegionalProblem) else [problem]


def earthquake_weights(problem: Problem) -> Floats:
    """Return the chance that each of `single_faults` is the next earthquake."""
    return problem.weights if isinstance(problem, RegionalProblem) else np.ones(1)


def required_spacing_km(problem: Problem) -> float:
    """Return how far apart new stations are to stand: the least `decorrelation_km` that is set."""
    given_km = (one.uncertainty.decorrelation_km for one in single_faults(problem))
    return min((km for km in given_km if km is not None), default=0.0)


def fault_length_km(problem: Problem) -> float:
    """Return the fault's length, or for a region the median over its earthquakes."""
    lengths_km = [one.fault.length_km for one in single_faults(problem)]
    return float(np.median(lengths_km))


def require_one_fault(problem: Problem, work: str) -> None:
    if isinstance(problem, RegionalProblem):
        raise InputError(
            f"{work} takes one earthquake, and {problem.name} is a region: "
            "give the problem file of one of its earthquakes"
        )


def judged_over(problem: Problem, over_earthquakes: OverEarthquakes | None) -> Problem:
    if over_earthquakes is None:
        return problem
    if over_earthquakes not in get_args(OverEarthquakes):
        raise InputError(f"--over-earthquakes {over_earthquakes}: give mean or worst")
    if not isinstance(problem, RegionalProblem):
        raise InputError(f"--over-earthquakes needs a region, and {problem.name} is one earthquake")
    return replace(problem, over_earthquakes=over_earthquakes)
