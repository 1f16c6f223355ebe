"""The earthquakes that the trials take as true. They share no error model with any measure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from fitness.motion.mechanism import double_couple
from fitness.motion.points import PointSources, cut_for_pulse, delay, regridded
from fitness.trials.fields import von_karman
from fitness.waves.transfer import Spectra
from problems.model.arrays import Complexes, Floats, Indices
from problems.model.fault import Fault
from problems.model.problem import Problem

# Drawn evenly for each earthquake:
CORRELATION_SHARES = 0.1, 0.4  # of the fault's length, and of its width
SPEED_FACTORS = 0.85, 1.15
RISE_FACTORS = 0.7, 1.3
SLIP_FRACTIONS = 0.7, 3.0  # the spread of slip before it is cut off at zero
# Standard deviations within one:
SLOWNESS_FRACTION = 0.15
ANGLES_DEG = np.array([6.0, 6.0, 12.0])  # strike, dip, rake
HURST = 0.75

REFINEMENT = 1  # of the grid of point sources; raised only to test convergence

_WAVES = 128
_STRIPS = 1000
_GOLDEN = (np.sqrt(5) - 1) / 2


@dataclass(frozen=True, eq=False)
class Earthquakes:
    """The simulated earthquakes, one for each trial. Arrays are (trials, points) unless noted."""

    problem: Problem
    mesh: PointSources
    seed: int
    rupture: Indices  # (trials,): which of the problem's gives the hypocentre
    slip: Floats  # over the stated slip
    onset_s: Floats
    rise_s: Floats
    couples: Complexes  # (trials, points, 3)
    published: int = 0  # how many published ruptures gave the slip

    @property
    def moments(self) -> Floats:
        """The true moments over the stated ones, (trials, subfaults)."""
        return self.mesh.subfault_moments(self.problem.layers, self.slip)

    def slip_rates(self, frequencies_hz: Floats) -> Spectra:
        """Return the spectra of the slip rates, (trials, points, frequencies).

        The pulse is t exp(-4 t / rise), which has a sharp front and a long tail.
        """
        rates = delay(self.onset_s, frequencies_hz)
        for rate, slip, rise_s in zip(rates, self.slip, self.rise_s, strict=True):
            rate *= slip[:, None] / (1 + 0.5j * np.pi * np.outer(rise_s, frequencies_hz)) ** 2
        return rates


def _axes_per_km(problem: Problem, mesh: PointSources) -> Floats:
    """Return the fault's three axes, each divided by the fault's extent.

    The axis along strike is over its length. Those down dip and across the plane are over its
    width.
    """
    start, *steps = problem.fault.point_km(0, [0, 1, 0], [0, 0, 1])
    along, down = steps - start
    axes = np.array([along, down, np.cross(along, down)])
    variances = (mesh.position_km @ axes.T).var(axis=0)
    return axes / np.sqrt(12 * np.array([variances[0], *[variances[1:].sum()] * 2]))[:, None]


def _cut_off(field: Floats, spread: float) -> Floats:
    """Turn a normal field into slip with a mean of 1, truncated at zero where the field is low."""
    mean = NormalDist().cdf(1 / spread) + NormalDist().pdf(1 / spread) * spread
    return np.maximum(1 + spread * field, 0) / mean


def _stretched(slip: Floats, fine: Fault) -> Floats:
    """Stretch a grid of slip over the whole fault, end to end, and scale it to a mean of 1."""
    links, parts = fine.end_to_end(), {}
    ends = np.cumsum([0] + [fine.stack_length_km(index) for index, _ in links])
    columns = (_STRIPS * ends / ends[-1]).round().astype(int)
    strips = regridded(slip, len(slip), _STRIPS)
    for (index, backward), first, end in zip(links, columns, columns[1:], strict=False):
        own = strips[:, min(first, _STRIPS - 1) : max(end, first + 1)][:, :: -1 if backward else 1]
        if len(stack := fine.stack_of(index)) > 1:
            own = regridded(own, _STRIPS, own.shape[1])
        for row in stack:
            above_km, width_km = fine.down_dip_km(row)
            top, bottom = (
                round(len(own) * km / width_km)
                for km in (above_km, above_km + fine.segments[row].width_km)
            )
            top = min(top, len(own) - 1)
            parts[row] = regridded(
                own[top : max(bottom, top + 1)], *fine.segments[row].subfaults[::-1]
            ).ravel()
    laid = np.concatenate([parts[index] for index in sorted(parts)])
    return laid / np.average(laid, weights=fine.subfaults.area_km2)


def draw_earthquakes(
    problem: Problem,
    trials: int,
    seed: int,
    progress: Callable[[int, int], None] = lambda done, total: None,
    published: Sequence[Floats] = (),
) -> Earthquakes:
    """Draw a rough earthquake for each trial, from von Kármán random fields.

    A longer run begins with the same earthquakes as a shorter one. The problem's ruptures take
    turns by weight. `published` grids of slip, if there are any, take turns too, as they are and
    mirrored.
    """
    mesh = cut_for_pulse(problem, REFINEMENT)
    slips = [_stretched(one[:, ::way], mesh.fine) for way in (1, -1) for one in published[:trials]]
    weights = np.cumsum([one.weight for one in problem.ruptures])
    turns = np.searchsorted(weights / weights[-1], (np.arange(trials) * _GOLDEN + 0.1) % 1)
    axes_per_km, drawn = _axes_per_km(problem, mesh), []
    for trial, index in enumerate(turns):
        rng, stated = np.random.default_rng([seed, 0, trial]), problem.ruptures[index]
        shares = rng.uniform(*CORRELATION_SHARES, 2)[[0, 1, 1], None]
        fields = von_karman(rng, 5, axes_per_km / shares, HURST, _WAVES)
        rough, turned = np.split(fields[:4].at(mesh.position_km), [1])
        spread = rng.uniform(*SLIP_FRACTIONS)
        slip = slips[trial % len(slips)] if slips else _cut_off(rough[0], spread)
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
    slip, onset_s, rise_s, couples = map(np.array, zip(*drawn, strict=True))
    return Earthquakes(problem, mesh, seed, turns, slip, onset_s, rise_s, couples, len(published))
