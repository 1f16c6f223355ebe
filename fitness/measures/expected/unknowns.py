"""The inversion's unknowns, and records as linear functions of them.

In order: the errors that all stations share, a gain and a delay for each patch of crust, the
rupture's modes, and the subfaults' moments. Equations are those of docs/expected-error.md.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fitness.machine import cache
from fitness.measures.blocks import Prior
from fitness.measures.expected import paths as path_settings
from fitness.measures.expected.modes import find_modes
from fitness.measures.expected.paths import Paths, Propagation
from fitness.measures.expected.scales import repeats
from fitness.motion.stochastic import StochasticRupture
from fitness.waves.transfer import Spectra
from problems.model.arrays import Floats
from problems.model.fault import Rupture
from problems.model.uncertainty import shared_delay_s

MODES = 96
FRAME = slice(0, 3)  # the unknowns that shift all offsets north, east and up
_SHARED = 6  # the unknowns that all stations share: the frame's three, two gains and a delay
# Stations share what the modes leave out, so it counts more than an error of their own. At this
# weight, hundreds of stations have about the errors that four times the modes give.
_SHARED_REST = 3.0

Linearization = NDArray[np.void]  # with the fields of `linearization_type`, for each station


def numerics() -> tuple[int, int]:
    """Return the numerical settings that a convergence test changes, for the cache's keys."""
    return MODES, path_settings.REFINEMENT


def _mode_count(propagation: Propagation) -> int:
    """Return the number of modes, plus one if that makes the unknowns even, which is quickest."""
    return MODES + len(propagation.problem.fault.subfaults) % 2


def prior(propagation: Propagation) -> Prior:
    moments = len(propagation.problem.fault.subfaults)
    normal = np.eye(_SHARED + 2 * len(propagation.patches) + _mode_count(propagation) + moments)
    normal[-moments:, -moments:] = np.linalg.inv(propagation.slip.moment_covariance)
    return Prior(normal, moments)


def linearization_type(propagation: Propagation) -> np.dtype:
    """Return the dtype of the linearized velocity spectrum at one place in one rupture (12).

    It describes the ground's motion, and does not depend on the instrument.
    """
    shape = 3, len(propagation.frequencies_hz)
    return np.dtype(
        [
            ("mean_m", np.complex64, shape),
            ("columns_m", np.complex64, (*shape, len(prior(propagation).normal))),
            ("power_m2", np.float32, shape[1:]),  # its mean square, in one component
            ("error_m2", np.float32, shape[1:]),  # the variance of what the unknowns leave (13)
        ]
    )


class RuptureModel:
    def __init__(self, propagation: Propagation, rupture: Rupture) -> None:
        problem, self._propagation = propagation.problem, propagation
        self._rupture = StochasticRupture(propagation.slip, rupture, propagation.frequencies_hz)
        start = rupture.segment, rupture.hypocenter_km, rupture.velocity_km_s, rupture.rise_time_s
        # The band and the sensors only weigh the records afterwards.
        ground = replace(problem.uncertainty, highest_frequency_hz=None, noise_cm=0.0)
        self.key = cache.key(problem.fault, problem.layers, ground, start, numerics())
        self._modes: Spectra | None = None

    def modes(self) -> Spectra:
        """Return the rupture's modes, (frequencies, points * mechanisms, modes).

        This is not a cached property, whose lock would hold up other threads.
        """
        if self._modes is None:
            propagation, count = self._propagation, _mode_count(self._propagation)
            sources = propagation.slip.mechanisms[..., 0].size
            modes = np.empty((len(propagation.frequencies_hz), sources, count), np.complex64)
            if not cache.load(self.key, modes):
                paths = propagation.probe_paths
                _, _, error_m2 = self._variances_m2(paths, self._of_points(paths).sum(axis=1))
                error_m2 *= repeats(propagation.problem)[:, None]
                weights = np.repeat((error_m2 + 1e-6 * error_m2.max()) ** -0.5, 3, axis=1)
                modes = find_modes(self._rupture, paths.coherent, weights.astype(np.float32), count)
                cache.store(self.key, modes)
            self._modes = modes
        return self._modes

    def _of_points(self, paths: Paths) -> Spectra:
        """Return each point's contribution to the mean record, (frequencies, points, records)."""
        return paths.coherent[:, :, 0] * self._rupture.mean[..., None].astype(np.complex64)

    def _variances_m2(self, paths: Paths, mean_m: Spectra) -> tuple[Floats, Floats, Floats]:
        """Return the records' power, their coherent variance and their error variance (13).

        Each is (frequencies, stations).
        """
        slip, unknown = self._propagation.slip, self._propagation.problem.uncertainty
        coherent = _by_station(self._rupture.power(paths.coherent))
        varying = np.maximum(coherent - _by_station(np.abs(mean_m) ** 2), 0)
        incoherent = paths.incoherent_power_ratio * coherent
        power = coherent + incoherent
        # From afar, slip beyond the drawn fault looks like slip on it.
        beyond = (unknown.beyond_fault_fraction * paths.sizes_away) ** 2
        relative = unknown.amplitude_fraction**2 + paths.near_fault_variance + beyond
        error = incoherent + relative * power
        # The gains are unknowns where they multiply the mean record, but not the rest of it.
        error += (unknown.site_gain_fraction**2 + unknown.crust_gain_fraction**2) * varying
        within_cell = paths.variance_within_cell @ self._rupture.pulse_power[..., None]
        return power, varying, error + slip.variance_within_cell * within_cell[..., 0]

    def _shared(self, paths: Paths, mean_m: Spectra) -> Spectra:
        """Return the columns, (frequencies, records, 6), of the errors that all stations share.

        They are the offsets' reference frame, the crust's stiffness as a whole, its decay of
        amplitude with distance, and the rupture's timing as a whole.
        """
        problem, hz = self._propagation.problem, self._propagation.frequencies_hz
        unknown = problem.uncertainty
        columns = np.zeros((*mean_m.shape, _SHARED), np.complex64)
        columns[0, :, FRAME] = np.tile(np.eye(3), (len(paths.patches), 1))
        columns[0, :, FRAME] *= unknown.reference_frame_mm / 1000
        columns[..., 3] = unknown.shared_gain_fraction * mean_m
        columns[..., 4] = columns[..., 3] * np.repeat(np.log1p(2 * paths.sizes_away), 3)
        columns[..., 5] = (
            -2j * np.pi * shared_delay_s(unknown, problem.fault) * hz[:, None] * mean_m
        )
        return columns

    def linearize(self, paths: Paths) -> Linearization:
        propagation, of_points = self._propagation, self._of_points(paths)
        problem, slip = propagation.problem, propagation.slip
        mean = of_points.sum(axis=1)
        delays_s = np.repeat(paths.delays_s.T, 6, axis=1).astype(np.float32)
        delayed = np.einsum("fpr,pr->fr", of_points.view(np.float32), delays_s).view(np.complex64)
        delayed *= -2j * np.pi * propagation.frequencies_hz[:, None]
        patches = np.repeat(paths.patches, 3, axis=0).astype(np.float32)
        gains = problem.uncertainty.crust_gain_fraction * mean[..., None] * patches
        modes = paths.coherent.reshape(len(mean), -1, mean.shape[1]).swapaxes(1, 2) @ self.modes()
        by_subfault = slip.slip_shapes.T.astype(np.float32) @ of_points.view(np.float32)
        moments = by_subfault.view(np.complex64).swapaxes(1, 2)
        parts = [self._shared(paths, mean), gains, delayed[..., None] * patches, modes, moments]
        columns = np.concatenate(parts, axis=2)

        power, varying, error = self._variances_m2(paths, mean)
        of_moments = moments @ np.linalg.cholesky(slip.moment_covariance).astype(np.complex64)
        modelled = sum(np.square(part.view(np.float32)).sum(axis=2) for part in (modes, of_moments))
        error += _SHARED_REST * np.maximum(varying - _by_station(np.asarray(modelled)), 0)

        linear = np.empty(len(paths.patches), linearization_type(propagation))
        linear["mean_m"] = mean.T.reshape(linear["mean_m"].shape)
        linear["columns_m"] = columns.swapaxes(0, 1).reshape(linear["columns_m"].shape)
        linear["power_m2"], linear["error_m2"] = power.T, error.T
        return linear


def _by_station(values: Floats) -> Floats:
    """Average (frequencies, records) over each station's components, to (frequencies, stations)."""
    return values.reshape(len(values), -1, 3).mean(axis=2)
