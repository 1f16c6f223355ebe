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
from fitness.motion.records import StationPartials
from problems.model.arrays import Floats, Indices
from problems.model.problem import OverSubfaults, Problem, Station


def term_count(unknowns: int) -> int:
    return unknowns * (unknowns + 1) + 3 * unknowns**2 // 2


def station_terms(record: StationPartials) -> Floats:
    """Return a station's share of `C` and `S`, in three parts that each add over stations.

    They are its packed block; the packed part of `S` from its own noise and time shift; and, in
    rows, the change in `J'r` for one error in each of the 3N angles.
    """
    jacobian, weights = record.jacobian.astype(float), record.weights_per_m
    noise = jacobian * (record.errors.amplitude_cm / 100 * weights)[:, None]
    own = np.vstack([noise, (record.shift_error_m * weights) @ jacobian])
    angles = (record.angle_errors_m.reshape(-1, len(weights)) * weights) @ jacobian
    return np.concatenate([packed_product(jacobian), packed_product(own), angles.ravel()])


def unpacked(terms: Floats, unknowns: int) -> tuple[Floats, Floats, Floats]:
    """Unpack the three parts of `station_terms` into matrices."""
    rows, columns = triangle(unknowns)
    packed, angles = np.split(terms, [2 * len(rows)])
    both = np.empty((2, unknowns, unknowns))
    both[:, rows, columns] = both[:, columns, rows] = packed.reshape(2, -1)
    return both[0], both[1], angles.reshape(-1, unknowns)


def coherent_error(terms: Floats, unknowns: int) -> Floats:
    """Return each moment's coherent error, (N,), from a layout's summed terms.

    All the errors are infinite if the normal matrix is singular.
    """
    normal, own, angles = unpacked(terms, unknowns)
    inverse = moment_columns(normal)
    if inverse is None:
        return np.full(unknowns // 2, np.inf)
    from_own = np.maximum((inverse * (own @ inverse)).sum(axis=0), 0)
    return np.sqrt(from_own + np.square(angles @ inverse).sum(axis=0))


@dataclass(frozen=True, eq=False)
class CoherentTerms:
    """The stations' terms, from which a search scores layouts by their coherent error."""

    terms: Floats  # (ruptures, stations, terms)
    unknowns: int

    def __len__(self) -> int:
        return self.terms.shape[1]

    @property
    def ruptures(self) -> int:
        return len(self.terms)

    @property
    def subfaults(self) -> int:
        return self.unknowns // 2

    def take(self, stations: Indices) -> "CoherentTerms":
        return CoherentTerms(np.take(self.terms, stations, axis=1), self.unknowns)

    def normal(self, stations: Indices) -> Floats:
        """Return the sum of these stations' terms, (ruptures, terms)."""
        return self.terms[:, stations].sum(axis=1)

    def errors_at(self, sums: Floats) -> Floats:
        return np.array([coherent_error(terms, self.unknowns) for terms in sums])

    def errors(self, stations: Indices) -> Floats:
        """Return each moment's error with these stations, (ruptures, subfaults)."""
        return self.errors_at(self.normal(stations))

    def scores(
        self, shared: Indices, layouts: Indices, over_subfaults: OverSubfaults = "worst"
    ) -> Floats:
        """Return the error of `shared` plus each row of `layouts`, (layouts, ruptures)."""
        from fitness.measures.coherent_kernel import layout_errors

        common, varying = split_common(layouts, len(self))
        errors = np.empty((len(layouts), len(self.terms)))
        for rupture, terms in enumerate(self.terms):
            base = sum((terms[station] for station in (*shared, *common)), np.zeros(terms.shape[1]))
            errors[:, rupture] = layout_errors(terms, base, varying, self.unknowns, over_subfaults)
        return errors


def build_coherent(
    problem: Problem,
    stations: Sequence[Station],
    *,
    jobs: int = 1,
    progress: Progress | None = None,
) -> CoherentTerms:
    """Compute every station's terms for every rupture.

    `progress(done, total)` counts steps of work.
    """
    unknowns = 2 * len(problem.fault.subfaults)
    shape = (len(problem.ruptures), len(stations), term_count(unknowns))
    gathers = plan_gathers(problem, stations, lambda rows: 8.0 * prod(shape))
    terms = np.empty(shape)

    def keep(rupture: int, station: int, record: StationPartials) -> None:
        is_gnss = problem.instrument(stations[station]).is_gnss
        terms[rupture, station] = 0.0 if is_gnss else station_terms(record)

    run_gathers(gathers, keep, jobs=jobs, progress=progress)
    return CoherentTerms(terms, unknowns)
