"""The coherent error: one error per subfault angle, and one time shift per station.

The inversion keeps its weights, so its errors have the covariance `inv(C) S inv(C)`, where `S` is
the covariance that these errors, and the samples' own noise, give to `J'r`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from fitness.measures.assembly import packed_product
from fitness.measures.blocks import split_common, triangle
from fitness.measures.sigma import moment_columns
from fitness.motion.gathers import Progress, plan_gathers, run_gathers
from fitness.motion.records import Record
from problems.model.arrays import Floats, Indices
from problems.model.problem import Problem, Station


def term_count(unknowns: int) -> int:
    return unknowns * (unknowns + 1) + 3 * unknowns**2 // 2


def station_terms(record: Record) -> Floats:
    """A station's share of `C` and `S`, in three parts that each add over stations.

    They are its packed block; the packed part of `S` from its own noise and time shift; and, in
    rows, the change in `J'r` for one error in each of the 3N angles.
    """
    jacobian, weights = record.jacobian.astype(float), record.weights_per_m
    noise = jacobian * (record.errors.amplitude_cm / 100 * weights)[:, None]
    own = np.vstack([noise, (record.shift_error_m * weights) @ jacobian])
    angles = (record.angle_errors_m.reshape(-1, len(weights)) * weights) @ jacobian
    return np.concatenate([packed_product(jacobian), packed_product(own), angles.ravel()])


def coherent_error(terms: Floats, unknowns: int) -> Floats:
    """(N,): each moment's error from a layout's summed terms; all infinite if it is singular."""
    rows, columns = triangle(unknowns)
    packed, angles = np.split(terms, [2 * len(rows)])
    both = np.empty((2, unknowns, unknowns))
    both[:, rows, columns] = both[:, columns, rows] = packed.reshape(2, -1)
    normal, own = both
    inverse = moment_columns(normal)
    if inverse is None:
        return np.full(unknowns // 2, np.inf)
    from_own = np.maximum((inverse * (own @ inverse)).sum(axis=0), 0)
    return np.sqrt(from_own + np.square(angles.reshape(-1, unknowns) @ inverse).sum(axis=0))


@dataclass(frozen=True, eq=False)
class CoherentTerms:
    """What a search needs to score layouts by their coherent error."""

    terms: Floats  # (ruptures, stations, terms)
    unknowns: int

    def __len__(self) -> int:
        return self.terms.shape[1]

    def take(self, stations: Indices) -> "CoherentTerms":
        return CoherentTerms(np.take(self.terms, stations, axis=1), self.unknowns)

    def worst(self, shared: Indices, layouts: Indices) -> Floats:
        from fitness.measures.coherent_kernel import worst_coherent

        common, varying = split_common(layouts, len(self))
        errors = np.empty((len(layouts), len(self.terms)))
        for rupture, terms in enumerate(self.terms):
            base = sum((terms[station] for station in (*shared, *common)), np.zeros(terms.shape[1]))
            errors[:, rupture] = worst_coherent(terms, base, varying, self.unknowns)
        return errors


def build_coherent(
    problem: Problem,
    stations: Sequence[Station],
    *,
    jobs: int = 1,
    progress: Progress | None = None,
) -> CoherentTerms:
    """Every station's terms for every rupture. `progress(done, total)` counts steps of work."""
    unknowns = 2 * len(problem.fault.subfaults)
    shape = (len(problem.ruptures), len(stations), term_count(unknowns))
    gathers = plan_gathers(problem, stations, lambda rows: 8.0 * prod(shape))
    terms = np.empty(shape)

    def keep(rupture: int, station: int, record: Record) -> None:
        terms[rupture, station] = station_terms(record)

    run_gathers(gathers, keep, jobs=jobs, progress=progress)
    return CoherentTerms(terms, unknowns)
