"""Records as a linear function of the unknowns.

They are each patch of crust's gain and delay, then the rupture's modes, and last the moments.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fitness.machine import cache
from fitness.measures.blocks import Prior
from fitness.measures.expected.modes import find_modes
from fitness.measures.expected.paths import Paths, Propagation
from fitness.motion.rough import RoughRupture
from fitness.motion.rough_points import MECHANISMS
from fitness.waves.transfer import Spectra
from problems.model.arrays import Singles
from problems.model.fault import Rupture

MODES = 96


def _mode_count(propagation: Propagation) -> int:
    """Blocks have an even number of unknowns."""
    return MODES + len(propagation.problem.fault.subfaults) % 2


def prior(propagation: Propagation) -> Prior:
    moments = len(propagation.problem.fault.subfaults)
    normal = np.eye(2 * len(propagation.patches) + _mode_count(propagation) + moments)
    normal[-moments:, -moments:] = np.linalg.inv(propagation.points.moment_covariance)
    return Prior(normal, moments)


def _real_rows(spectra: Spectra) -> Singles:
    """(stations, rows, columns) from (frequencies, stations, 3, columns)."""
    by_station = spectra.transpose(1, 0, 2, 3).reshape(spectra.shape[1], -1, spectra.shape[-1])
    return np.concatenate([by_station.real, by_station.imag], axis=1)


@dataclass(frozen=True, eq=False)
class Linearization:
    """Some stations' records of one rupture."""

    mean_m: Spectra  # (frequencies, stations, 3): of the velocity
    weights_per_m: Singles  # (frequencies, stations)
    columns_m: Spectra  # (frequencies, stations, 3, unknowns)
    site_gain_fraction: float

    def whitened(self, changes_m: Spectra) -> Singles:
        """(stations, rows, columns): changes like `columns_m`, in units of independent errors."""
        weights = self.weights_per_m[:, :, None, None]
        rows = _real_rows(changes_m * weights)
        # What a site's own gain could explain is trusted less.
        gain = _real_rows(self.mean_m[..., None] * weights) * self.site_gain_fraction
        root = np.sqrt(1 + np.square(gain).sum(axis=1, keepdims=True))
        return rows - gain / (root * (root + 1)) * (gain.transpose(0, 2, 1) @ rows)

    @cached_property
    def jacobians(self) -> Singles:
        return self.whitened(self.columns_m)


class RuptureModel:
    def __init__(self, propagation: Propagation, rupture: Rupture) -> None:
        problem, self._propagation = propagation.problem, propagation
        self._rough = RoughRupture(problem, rupture, propagation.points, propagation.frequencies_hz)
        start = rupture.segment, rupture.hypocenter_km, rupture.velocity_km_s, rupture.rise_time_s
        self.key = cache.key(problem.fault, problem.layers, problem.uncertainty, start)
        self._modes: Spectra | None = None

    def modes(self) -> Spectra:
        """(frequencies, mechanisms * points, modes). A cached property would lock out threads."""
        if self._modes is None:
            rough, count = self._rough, _mode_count(self._propagation)
            shape = len(rough.frequencies_hz), MECHANISMS * len(rough.points.moments), count
            modes = np.empty(shape, np.complex64)
            if not cache.load(self.key, modes):
                modes[:] = find_modes(rough, self._propagation.probe_paths, count).reshape(shape)
                cache.store(self.key, modes)
            self._modes = modes
        return self._modes

    def linearize(self, paths: Paths) -> Linearization:
        responses, rough = paths.coherent, self._rough
        uncertainty = rough.problem.uncertainty
        by_station = (len(responses), len(paths.delays_s), 3, -1)
        of_points = responses[:, :, 0] * rough.mean[:, None].astype(np.complex64)
        mean = of_points.sum(axis=2).reshape(by_station)
        phase = 2 * np.pi * np.outer(rough.frequencies_hz, paths.delays_s)[:, :, None, None]
        in_patches = mean * paths.patches[:, None].astype(np.float32)
        columns = [
            in_patches * uncertainty.crust_gain_fraction,
            in_patches * (-1j * phase).astype(np.complex64),
            (responses.reshape(*responses.shape[:2], -1) @ self.modes()).reshape(by_station),
            (of_points @ rough.points.slip_shapes.astype(np.complex64)).reshape(by_station),
        ]
        return Linearization(
            mean[..., 0],
            paths.weights_per_m(rough).astype(np.float32),
            np.concatenate(columns, axis=3),
            uncertainty.site_gain_fraction,
        )
