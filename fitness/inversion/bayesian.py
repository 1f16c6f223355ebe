"""The linear inversion whose error the expected error predicts (docs/expected-error.md)."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import cache
from typing import Self

import numpy as np

from fitness.inversion.observations import Observations, Solution
from fitness.measures.expected.building import linearize
from fitness.measures.expected.paths import Propagation
from fitness.measures.expected.unknowns import FRAME, Linearization, linearization_type, prior
from fitness.measures.expected.weights import Weights
from fitness.measures.neighbours import Cluster, Neighbours
from fitness.waves.transfer import Spectra
from problems.model.arrays import Floats, Indices
from problems.model.fault import Rupture
from problems.model.problem import Problem, Station


class BayesianInversion:
    """The linear Bayesian inversion for one rupture, and for any layout among these stations."""

    def __init__(
        self, problem: Problem, rupture: Rupture, stations: Sequence[Station], jobs: int = 1
    ) -> None:
        propagation = Propagation(replace(problem, ruptures=(rupture,)), jobs)
        self.frequencies_hz = propagation.frequencies_hz
        self.prior_covariance = propagation.slip.moment_covariance
        self._mean_moments = propagation.slip.shares.sum(axis=1)
        self._prior, self._weights = prior(propagation), Weights(problem)
        self._instruments = [problem.instrument(station) for station in stations]
        self._neighbours = Neighbours.of(stations)
        self._linear = np.zeros(len(stations), linearization_type(propagation))

        def keep(_: int, numbers: list[int], linears: Linearization) -> None:
            self._linear[numbers] = linears

        linearize(propagation, problem.positions_km(stations), keep)

    @property
    def power_m2(self) -> Floats:
        """The prior mean square of each datum, (stations, frequencies)."""
        return self._linear["power_m2"].astype(float)

    @property
    def error_m2(self) -> Floats:
        """The variance that no unknown explains, without sensor noise, (stations, frequencies)."""
        return self._linear["error_m2"].astype(float)

    def rescaled(self, factor: float) -> Self:
        """Return the inversion for a problem that states `factor` times as much slip."""
        scaled = copy(self)
        scaled._linear = self._linear.copy()
        for name, power in {"mean_m": 1, "columns_m": 1, "power_m2": 2, "error_m2": 2}.items():
            scaled._linear[name] *= factor**power
        scaled._linear["columns_m"][..., FRAME] = self._linear["columns_m"][..., FRAME]
        return scaled

    def _rows(self, members: Indices, observations: Observations) -> Floats:
        """Whiten the columns and each event's residual, for a station or for neighbours."""
        linears = self._linear[members]
        instruments = [self._instruments[at] for at in members]
        noises_m2 = self._weights.noise_m2(linears, instruments, observations.noise_m2[members])
        recorded_m = np.moveaxis(observations.spectra_m[:, members], 0, -1)
        residuals_m = recorded_m - linears["mean_m"][..., None]
        changes_m = np.concatenate([linears["columns_m"], residuals_m], axis=-1)
        if len(members) == 1:
            return self._weights.whitened(linears, noises_m2, changes_m)[0].astype(float)
        correlation = self._neighbours.correlation(members)
        return self._weights.jointly_whitened(linears, noises_m2, changes_m, correlation)

    def _groups(self, layout: Indices) -> set[Cluster]:
        """Split a layout into the groups whose errors are independent: most are one station."""
        linked = self._neighbours.linked(layout)
        alone = {(at,) for at in layout.tolist() if at not in linked}
        return alone | set(self._neighbours.clusters(linked))

    def solve(self, layout: Indices, observations: Observations) -> Solution:
        """Invert the stations numbered in `layout`. The observations are those of all stations.

        The normal equations are summed once, and corrected for each pattern of failed stations.
        """
        layout = np.asarray(layout, np.intp)
        unknowns, events = len(self._prior.normal), len(observations.spectra_m)
        rows = cache(lambda group: self._rows(np.array(group), observations))

        def summed(groups: set[Cluster]) -> Floats:
            """Return J'J, and beside it J'r for each event's residual r."""
            total = np.zeros((unknowns, unknowns + events))
            for whitened in map(rows, sorted(groups)):
                total += whitened[:, :unknowns].T @ whitened
            return total

        everyone = self._groups(layout)
        intact = summed(everyone)
        intact[:, :unknowns] += self._prior.normal
        found = np.zeros((unknowns, events))
        patterns, alike = np.unique(observations.recorded_by(layout), axis=0, return_inverse=True)
        for number, pattern in enumerate(patterns):
            left, own = self._groups(layout[pattern]), alike.ravel() == number
            equations = intact - summed(everyone - left) + summed(left - everyone)
            normal, right_hand_sides = np.hsplit(equations, [unknowns])
            found[:, own] = np.linalg.solve(normal, right_hand_sides[:, own])
        moments = slice(-self._prior.subfaults, None)
        covariance = np.linalg.inv(intact[:, :unknowns]).astype(float)

        def predict() -> Spectra:
            changes_m = self._linear["columns_m"] @ found.astype(np.complex64)
            return self._linear["mean_m"] + changes_m.transpose(3, 0, 1, 2)

        return Solution(
            self._mean_moments + found[moments].T, covariance[moments, moments], predict
        )
