"""The linear inversion whose error the expected error predicts."""

import numpy as np

from fitness.measures.expected.paths import Propagation
from fitness.measures.expected.unknowns import RuptureModel, prior
from fitness.waves.transfer import Spectra
from problems.model.arrays import Floats, Indices
from problems.model.fault import Rupture
from problems.model.problem import Problem


class BayesianInversion:
    """For one rupture, and any layout among the stations at `positions_km`.

    Spectra are (trials, stations, 3, frequencies): of the north, east and up velocity, in m, at
    `frequencies_hz`, with time running as exp(+i omega t) from the origin time.
    """

    def __init__(self, problem: Problem, rupture: Rupture, positions_km: Floats) -> None:
        propagation = Propagation(problem, positions_km)
        self.frequencies_hz = propagation.frequencies_hz
        self._mean_moments = propagation.points.shares.sum(axis=1)
        self._prior, model = prior(propagation), RuptureModel(propagation, rupture)
        self._stations = [model.linearize(propagation.paths(km[None])) for km in positions_km]

    def _unknowns(self, layout: Indices, spectra_m: Spectra) -> Floats:
        normal = self._prior.normal.copy()
        pull = np.zeros((len(normal), len(spectra_m)))
        for at, station in enumerate(self._stations[number] for number in layout):
            residual_m = spectra_m[:, at].T[:, None] - station.mean_m[..., None]
            jacobian = station.jacobians[0].astype(float)
            normal += jacobian.T @ jacobian
            pull += jacobian.T @ station.whitened(residual_m)[0]
        return np.asarray(np.linalg.solve(normal, pull), float)

    def moments(self, layout: Indices, spectra_m: Spectra) -> Floats:
        """(trials, subfaults): over the stated moments. The spectra are of `layout` alone."""
        return self._mean_moments + self._unknowns(layout, spectra_m)[-self._prior.subfaults :].T

    def fitted_m(self, layout: Indices, spectra_m: Spectra) -> Spectra:
        """The spectra that the solution predicts."""
        unknowns, stations = self._unknowns(layout, spectra_m), [self._stations[n] for n in layout]
        fits = [station.mean_m[..., None] + station.columns_m @ unknowns for station in stations]
        return np.concatenate(fits, axis=1).transpose(3, 1, 2, 0)
