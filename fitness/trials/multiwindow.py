"""The non-negative inversion in several time windows, as seismologists commonly run it.

It knows the stated fault, hypocentre and crust. It fits spectra, which by Parseval's theorem is to
fit the filtered waveforms.
"""

import numpy as np

from fitness.machine.capacity import require_memory
from fitness.motion.mechanism import double_couple
from fitness.trials.mesh import Mesh, delay, mesh_fault
from fitness.waves.medium import layer_index, thickness_km
from fitness.waves.transfer import Spectra, Transfer
from problems.model.arrays import Floats, Indices
from problems.model.fault import Rupture
from problems.model.problem import Problem

WINDOWS = 5
RAKES_DEG = np.array([-45.0, 45.0])  # from the stated one
SPEED_FACTORS = 0.8, 1.2  # the windows open for the faster front and close behind the slower
# Against the misfit of a station, whose record has a squared size of 1:
SMOOTHING = 0.4  # toward the mean slip pattern, at any size and with one history everywhere
DAMPING = 0.003  # toward no slip

_COVER_CYCLES = 0.15  # of delay in the soft cover; at 0.25 it rings
_TRIALS_AT_ONCE = 20


def _cover_delay_s(problem: Problem) -> float:
    """How much longer an S wave takes to rise from mid fault than through rock like that there."""
    layers, depth_km = problem.layers, problem.fault.subfaults.position_km[:, 2].mean()
    slowness = np.array([1 / layer.vs_km_s for layer in layers])
    excess = slowness - slowness[layer_index(layers, depth_km)]
    return float(thickness_km(layers, 0.0, depth_km) @ excess)


def band_hz(problem: Problem) -> Floats:
    """Evenly spaced frequencies, with a period that holds a whole record.

    The shortest waves are 2.5 subfaults long, unless the rise time or a soft cover asks for longer
    ones, and the longest outlast the rupture. At Parkfield that is 0.05 to 0.2 Hz.
    """
    fault, ruptures = problem.fault, problem.ruptures
    speed_km_s, rise_s = np.mean([(one.velocity_km_s, one.rise_time_s) for one in ruptures], axis=0)
    corners_km = np.vstack([fault.corners_km(index) for index in range(len(fault.segments))])
    crossing_s = np.linalg.norm(corners_km - corners_km[:, None], axis=-1).max() / speed_km_s
    highest = min(speed_km_s / (2.5 * np.sqrt(fault.subfaults.area_km2.mean())), 0.6 / rise_s)
    highest = min(highest, _COVER_CYCLES / max(_cover_delay_s(problem), 1e-9))
    lowest = min(highest / 4, 0.65 / crossing_s)
    periods = round(8 + 2 * crossing_s * highest)
    return np.arange(round(lowest / highest * periods), periods + 1) * highest / periods


def _responses(
    problem: Problem, mesh: Mesh, transfer: Transfer, rupture: Rupture, place_km: Floats
) -> Spectra:
    """(subfaults, rakes, windows, 3, frequencies): one place's records of the stated slip."""
    frequencies_hz = transfer.frequencies_hz
    strike, dip, rake = mesh.angles_deg[..., None]
    tensors = double_couple(strike, dip, rake + RAKES_DEG)
    motion = mesh.motion(transfer, place_km, tensors * mesh.moments(problem.layers)[:, None, None])
    offsets_km = mesh.position_km - problem.fault.hypocenter_km(rupture)
    slow, fast = SPEED_FACTORS
    opening_s = np.linalg.norm(offsets_km, axis=1) / (fast * rupture.velocity_km_s)
    steps = mesh.by_subfault(motion * delay(opening_s, frequencies_hz)[:, None, None])
    open_s = problem.fault.onsets_s(rupture) * (1 / slow - 1 / fast) + 1.5 * rupture.rise_time_s
    step_s = open_s / (WINDOWS + 1)  # triangles that overlap by half
    triangles = delay(np.outer(step_s, np.arange(1, WINDOWS + 1)), frequencies_hz)
    triangles *= np.sinc(np.outer(step_s, frequencies_hz))[:, None] ** 2
    return steps[:, :, None] * triangles[:, None, :, None]


class MultiWindowInversion:
    """For one rupture, and any layout among the stations at `positions_km`.

    Spectra are (trials, stations, 3, frequencies), as `simulate` gives them at `frequencies_hz`.
    """

    def __init__(self, problem: Problem, rupture: Rupture, positions_km: Floats) -> None:
        self.frequencies_hz, mesh = band_hz(problem), mesh_fault(problem)
        self._pattern = mesh.shares(problem.layers, mesh.pattern[None])[0]
        transfer = mesh.transfer(problem.layers, self.frequencies_hz, positions_km)
        responses = np.array(
            [_responses(problem, mesh, transfer, rupture, km) for km in positions_km]
        )
        # (stations, unknowns, real and imaginary parts of the data)
        self._design = responses.reshape(len(responses), -1, 3 * responses.shape[-1]).view("f4")

    def _slips(self, layout: Indices, spectra_m: Spectra) -> Floats:
        """(trials, unknowns): by subfault, rake and window, over the stated slip."""
        from scipy.linalg import cholesky, solve_triangular
        from scipy.optimize import nnls

        design = self._design[layout]
        stations, unknowns, _ = design.shape
        needed = 4.0 * (stations + _TRIALS_AT_ONCE) * unknowns**2
        require_memory(needed, "the non-negative inversions", "use fewer [fault] subfaults")
        data = np.ascontiguousarray(spectra_m).reshape(len(spectra_m), stations, -1).view("f4")
        weights = 1 / (data**2).sum(axis=-1)  # each station counts alike, however strong its record
        squares = (design @ design.swapaxes(1, 2)).reshape(stations, -1)
        sides = np.tensordot(data * weights[..., None], design, ((1, 2), (0, 2)))
        pattern = self._pattern / np.linalg.norm(self._pattern)
        departure = np.eye(len(pattern)) - np.outer(pattern, pattern)
        roughness = np.kron(departure, np.eye(len(RAKES_DEG) * WINDOWS))
        penalty = SMOOTHING * roughness + DAMPING * np.eye(unknowns)
        slips = np.empty((len(data), unknowns))
        for first in range(0, len(data), _TRIALS_AT_ONCE):
            for trial, flat in enumerate(weights[first : first + _TRIALS_AT_ONCE] @ squares, first):
                normal = flat.reshape(unknowns, unknowns)
                root = cholesky(normal + penalty, check_finite=False)
                side = solve_triangular(root, sides[trial], "T", check_finite=False)
                slips[trial] = nnls(root, side, maxiter=30 * unknowns)[0]
        return slips

    def moments(self, layout: Indices, spectra_m: Spectra) -> Floats:
        """(trials, subfaults): each moment over the stated one."""
        slips = self._slips(layout, spectra_m).reshape(len(spectra_m), -1, len(RAKES_DEG), WINDOWS)
        return np.abs(slips.sum(axis=-1) @ np.exp(1j * np.radians(RAKES_DEG)))

    def fitted_m(self, layout: Indices, spectra_m: Spectra) -> Spectra:
        """The spectra that the solution predicts."""
        fitted = self._slips(layout, spectra_m).astype("f4") @ self._design[layout]
        return fitted.view(np.complex64).swapaxes(0, 1).reshape(spectra_m.shape)
