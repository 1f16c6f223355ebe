"""The coherent error: one error per subfault angle, and one time shift per station.

The inversion keeps its weights, so its errors have the covariance `inv(C) S inv(C)`, where `S` is
the covariance that these errors, and the samples' own noise, give to `J'r`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fitness.blocks import Floats, Indices
from fitness.inverse import moment_columns
from fitness.records import Record
from fitness.survey import Progress, plan_surveys, run_surveys
from problems.model import Problem, Station


def station_terms(record: Record) -> Floats:
    """(2N, 7N): side by side, the block; the part of `S` that is the station's own; and the
    change in `J'r` for one error in each of the 3N angles. All three add over stations."""
    jacobian, weights = record.jacobian.astype(float), record.weights_per_m
    noise = jacobian * (record.errors.amplitude_cm / 100 * weights)[:, None]
    own = np.vstack([noise, (record.shift_error_m * weights) @ jacobian])
    angles = record.angle_errors_m.reshape(-1, len(weights)) * weights
    return np.hstack([jacobian.T @ jacobian, own.T @ own, jacobian.T @ angles.T])


def coherent_error(terms: Floats) -> Floats:
    """(N,): each moment's error from a layout's summed terms; all infinite if it is singular."""
    unknowns = len(terms)
    normal, own, angles = np.split(terms, [unknowns, 2 * unknowns], axis=1)
    columns = moment_columns(normal)
    if columns is None:
        return np.full(unknowns // 2, np.inf)
    from_own = np.maximum((columns * (own @ columns)).sum(axis=0), 0)
    return np.sqrt(from_own + np.square(angles.T @ columns).sum(axis=0))


@dataclass(frozen=True, eq=False)
class CoherentTerms:
    """What a search needs to score layouts by their coherent error."""

    terms: Floats  # (ruptures, stations, 2N, 7N)

    def __len__(self) -> int:
        return self.terms.shape[1]

    def take(self, stations: Indices) -> "CoherentTerms":
        return CoherentTerms(np.take(self.terms, stations, axis=1))

    def worst(self, shared: Indices, layouts: Indices) -> Floats:
        errors = np.empty((len(layouts), len(self.terms)))
        for rupture, terms in enumerate(self.terms):
            base = terms[shared].sum(axis=0)
            errors[:, rupture] = [
                coherent_error(base + terms[r].sum(axis=0)).max() for r in layouts
            ]
        return errors


def build_coherent(
    problem: Problem,
    stations: Sequence[Station],
    *,
    jobs: int = 1,
    progress: Progress | None = None,
) -> CoherentTerms:
    """Every station's terms for every rupture. `progress(done, total)` counts steps of work."""
    subfaults = len(problem.fault.subfaults)
    terms = np.empty((len(problem.ruptures), len(stations), 2 * subfaults, 7 * subfaults))

    def keep(rupture: int, station: int, record: Record) -> None:
        terms[rupture, station] = station_terms(record)

    run_surveys(plan_surveys(problem, stations), keep, jobs=jobs, progress=progress)
    return CoherentTerms(terms)
