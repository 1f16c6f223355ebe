"""The non-negative inversion in several time windows, as seismologists commonly run it.

It knows the stated fault, hypocentre and crust. It fits spectra, which by Parseval's theorem is to
fit the filtered waveforms.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import nnls

from fitness.machine.capacity import require_memory
from fitness.motion.mechanism import double_couple
from fitness.trials.earthquakes import Earthquakes
from fitness.trials.mesh import Mesh, delayed
from fitness.waves.transfer import Spectra, Transfer
from problems.model.arrays import Floats
from problems.model.fault import Rupture
from problems.model.problem import Problem

WINDOWS = 5
RAKES_DEG = np.array([-45.0, 45.0])  # from the stated one
SPEED_FACTORS = 0.8, 1.2  # the windows open for the faster front and close behind the slower
# Weights in average stations, so that more stations outweigh them:
SMOOTHING = 3.0  # toward the same slip history everywhere, of any size
DAMPING = 0.05  # toward no slip

_TRIALS_AT_ONCE = 20


def band_hz(problem: Problem) -> Floats:
    """Evenly spaced frequencies, with a period that holds a whole record.

    The shortest waves are 2.5 subfaults long, or what the rise time lets through, and the longest
    outlast the rupture. At Parkfield that is 0.05 to 0.2 Hz.
    """
    fault, ruptures = problem.fault, problem.ruptures
    speed_km_s, rise_s = np.mean([(one.velocity_km_s, one.rise_time_s) for one in ruptures], axis=0)
    corners_km = np.vstack([fault.corners_km(index) for index in range(len(fault.segments))])
    crossing_s = np.linalg.norm(corners_km - corners_km[:, None], axis=-1).max() / speed_km_s
    highest = min(speed_km_s / (2.5 * np.sqrt(fault.subfaults.area_km2.mean())), 0.6 / rise_s)
    lowest = min(highest / 4, 0.65 / crossing_s)
    periods = round(8 + 2 * crossing_s * highest)
    return np.arange(round(lowest / highest * periods), periods + 1) * highest / periods


def kernels(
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
    steps = mesh.by_subfault(motion * delayed(opening_s, frequencies_hz)[:, None, None])
    open_s = problem.fault.onsets_s(rupture) * (1 / slow - 1 / fast) + 1.5 * rupture.rise_time_s
    step_s = open_s / (WINDOWS + 1)  # triangles that overlap by half
    triangles = delayed(np.outer(step_s, np.arange(1, WINDOWS + 1)), frequencies_hz)
    triangles *= np.sinc(np.outer(step_s, frequencies_hz))[:, None] ** 2
    return steps[:, :, None] * triangles[:, None, :, None]


@dataclass(frozen=True, eq=False)
class Solution:
    slips: Floats  # (trials, subfaults, rakes, windows), over the stated slip

    @property
    def moments(self) -> Floats:
        """(trials, subfaults), over the stated ones."""
        return np.abs(self.slips.sum(axis=-1) @ np.exp(1j * np.radians(RAKES_DEG)))


def invert(responses: Spectra, records: Spectra) -> Solution:
    """From each station's `kernels`, and records of (trials, stations, 3, frequencies)."""
    stations, unknowns = len(responses), int(np.prod(responses.shape[1:4]))
    needed = 4.0 * (stations + _TRIALS_AT_ONCE) * unknowns**2
    require_memory(needed, "the non-negative inversions", "use fewer [fault] subfaults")
    design = responses.reshape(stations, unknowns, -1).view(np.float32)
    data = np.ascontiguousarray(records).reshape(len(records), stations, -1).view(np.float32)
    weights = 1 / (data**2).sum(axis=-1)  # each station counts alike, however strong its record
    squares = (design @ design.swapaxes(1, 2)).reshape(stations, -1)
    sides = np.einsum("sud,tsd->tu", design, data * weights[..., None], optimize=True)
    subfaults = responses.shape[1]
    spread = np.kron(np.eye(subfaults) - 1 / subfaults, np.eye(unknowns // subfaults))
    penalty = (SMOOTHING * spread + DAMPING * np.eye(unknowns)) / (unknowns * stations)
    slips = np.empty((len(records), unknowns))
    for first in range(0, len(records), _TRIALS_AT_ONCE):
        for trial, flat in enumerate(weights[first : first + _TRIALS_AT_ONCE] @ squares, first):
            normal = flat.reshape(unknowns, unknowns)
            root = cholesky(normal + normal.trace() * penalty, check_finite=False)
            side = solve_triangular(root, sides[trial], "T", check_finite=False)
            slips[trial] = nnls(root, side, maxiter=30 * unknowns)[0]
    return Solution(slips.reshape(len(records), *responses.shape[1:4]))


def recover(quakes: Earthquakes, places_km: Floats, records: Spectra) -> Floats:
    """(trials, subfaults): the moments found from records at the frequencies of `band_hz`."""
    problem, mesh = quakes.problem, quakes.mesh
    transfer = mesh.transfer(problem.layers, band_hz(problem), places_km)
    moments = np.empty((len(records), len(problem.fault.subfaults)))
    for index in np.unique(quakes.rupture):
        rupture, trials = problem.ruptures[index], quakes.rupture == index
        responses = np.array([kernels(problem, mesh, transfer, rupture, km) for km in places_km])
        moments[trials] = invert(responses, records[trials]).moments
    return moments
