"""The earthquakes that the trials take as true. They share no error model with any measure."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from fitness.motion.mechanism import double_couple
from fitness.trials.fields import von_karman
from fitness.trials.mesh import Mesh, delay, mesh_fault
from fitness.waves.transfer import Spectra
from problems.model.arrays import Complexes, Floats, Indices
from problems.model.problem import Problem

# Drawn evenly for each earthquake:
CORRELATION_SHARES = 0.1, 0.4  # of the fault's length, and of its width
SPEED_FACTORS = 0.85, 1.15
RISE_FACTORS = 0.7, 1.3
# Standard deviations within one:
SLIP_FRACTION = 0.65  # before slip is cut off at zero
SLOWNESS_FRACTION = 0.15
ANGLES_DEG = np.array([6.0, 6.0, 12.0])  # strike, dip, rake
HURST = 0.75

_WAVES = 128
_NORMAL, _CUT = NormalDist(), 1 / SLIP_FRACTION
_MEAN_AFTER_CUT = _NORMAL.cdf(_CUT) + _NORMAL.pdf(_CUT) / _CUT
_GOLDEN = (np.sqrt(5) - 1) / 2


@dataclass(frozen=True, eq=False)
class Earthquakes:
    """One for each trial. Arrays are (trials, points) unless they say otherwise."""

    problem: Problem
    mesh: Mesh
    seed: int
    rupture: Indices  # (trials,): which of the problem's gives the hypocentre
    slip: Floats  # over the stated slip
    onset_s: Floats
    rise_s: Floats
    couples: Complexes  # (trials, points, 3)

    @property
    def moments(self) -> Floats:
        """(trials, subfaults): the truth."""
        return self.mesh.shares(self.problem.layers, self.slip)

    def slip_rates(self, frequencies_hz: Floats) -> Spectra:
        """(trials, points, frequencies): a pulse t exp(-4 t / rise), sharp in front with a tail."""
        rates = delay(self.onset_s, frequencies_hz)
        for rate, slip, rise_s in zip(rates, self.slip, self.rise_s, strict=True):
            rate *= slip[:, None] / (1 + 0.5j * np.pi * np.outer(rise_s, frequencies_hz)) ** 2
        return rates


def _axes_per_km(problem: Problem, mesh: Mesh) -> Floats:
    """Along strike over the fault's length; down dip and across the plane over its width."""
    start, *steps = problem.fault.point_km(0, [0, 1, 0], [0, 0, 1])
    along, down = steps - start
    axes = np.array([along, down, np.cross(along, down)])
    variances = (mesh.position_km @ axes.T).var(axis=0)
    return axes / np.sqrt(12 * np.array([variances[0], *[variances[1:].sum()] * 2]))[:, None]


def draw_earthquakes(
    problem: Problem,
    trials: int,
    seed: int,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Earthquakes:
    """More trials begin with the same ones. The problem's ruptures take turns by weight."""
    mesh, weights = mesh_fault(problem), np.cumsum([one.weight for one in problem.ruptures])
    turns = np.searchsorted(weights / weights[-1], (np.arange(trials) * _GOLDEN + 0.1) % 1)
    axes_per_km, drawn = _axes_per_km(problem, mesh), []
    for trial, index in enumerate(turns):
        rng, stated = np.random.default_rng([seed, 0, trial]), problem.ruptures[index]
        shares = rng.uniform(*CORRELATION_SHARES, 2)[[0, 1, 1], None]
        fields = von_karman(rng, 5, axes_per_km / shares, HURST, _WAVES)
        rough, turned = np.split(fields[:4].at(mesh.position_km), [1])
        slip = np.maximum(1 + SLIP_FRACTION * rough[0], 0) / _MEAN_AFTER_CUT
        # The front runs faster, and slip lasts longer, where there is more of it.
        start_km = problem.fault.hypocenter_km(stated)
        by_slip, own = fields[::4].mean_along(start_km, mesh.position_km)
        slowness = np.exp(SLOWNESS_FRACTION * (0.8 * own - 0.6 * by_slip))
        slowness /= stated.velocity_km_s * rng.uniform(*SPEED_FACTORS)
        onset_s = slowness * np.linalg.norm(mesh.position_km - start_km, axis=1)
        rise_s = stated.rise_time_s * rng.uniform(*RISE_FACTORS) * np.sqrt(0.25 + 0.75 * slip)
        couples = double_couple(*mesh.angles_deg + ANGLES_DEG[:, None] * turned)
        drawn.append((slip * mesh.pattern, onset_s, rise_s, couples))
        progress(trial + 1, trials)
    return Earthquakes(problem, mesh, seed, turns, *map(np.array, zip(*drawn, strict=True)))
