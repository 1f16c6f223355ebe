"""The non-negative inversion in several time windows, after Hartzell & Heaton (1983).

It knows the stated fault, hypocentre and crust. It fits spectra, which by Parseval's theorem is to
fit the filtered waveforms.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product

import numpy as np

from fitness.inversion.observations import Observations, Solution
from fitness.machine.capacity import require_memory
from fitness.machine.threads import on_threads
from fitness.measures.expected import scales
from fitness.motion.mechanism import double_couple
from fitness.motion.points import PointSources, cut_for_pulse, delay
from fitness.waves.transfer import GreensSpectra, Spectra
from problems.model.arrays import Floats, Indices, Singles
from problems.model.fault import Rupture
from problems.model.problem import Problem, Station

WINDOWS = 5
RAKES_DEG = np.array([-45.0, 45.0])  # from the stated one
SPEED_FACTORS = 0.8, 1.2  # the windows open for the faster front and close behind the slower
# Against the misfit of a station, whose record has a squared size of 1:
SMOOTHING = 0.2  # toward the mean slip pattern, at any size and with one history everywhere
DAMPING = 0.003  # toward no slip

_COVER_CYCLES = 0.15  # of delay in the soft cover; at 0.25 it rings
_LEAST_TOP_HZ = 0.025  # so that accelerometers have a band, however great the earthquake
_MODEL_ERROR = 0.3  # of a record; a datum with as much noise counts half
_QUIETEST = 0.1  # of the typical power; a weaker record is not scaled up further
_EVENTS_AT_ONCE = 20


def frequencies_hz(problem: Problem, band_hz: tuple[float, float] | None = None) -> Floats:
    """Return 0 for the static offset, then the evenly spaced frequencies of the inversion's band.

    Their spacing gives a period that holds a whole record.

    The shortest waves are 2.5 subfaults long, unless the rise time or a soft cover asks for longer
    ones, and the longest outlast the rupture. At Parkfield that is 0.05 to 0.2 Hz.
    """
    fault, ruptures = problem.fault, problem.ruptures
    speed_km_s, rise_s = np.mean([(one.velocity_km_s, one.rise_time_s) for one in ruptures], axis=0)
    corners_km = np.vstack([fault.corners_km(index) for index in range(len(fault.segments))])
    crossing_s = np.linalg.norm(corners_km - corners_km[:, None], axis=-1).max() / speed_km_s
    highest = min(speed_km_s / (2.5 * np.sqrt(fault.subfaults.area_km2.mean())), 0.6 / rise_s)
    highest = max(min(highest, _COVER_CYCLES / scales.cover_delay_s(problem)), _LEAST_TOP_HZ)
    highest = min(highest, scales.frequencies_hz(problem)[-1])
    lowest, highest = band_hz or (min(highest / 4, 0.65 / crossing_s), highest)
    periods = round(8 + 2 * crossing_s * highest)
    first = np.clip(round(lowest / highest * periods), 1, periods - 1)
    return np.append(0, np.arange(first, periods + 1) * highest / periods)


def _responses(
    problem: Problem,
    points: PointSources,
    greens: GreensSpectra,
    rupture: Rupture,
    place_km: Floats,
) -> Spectra:
    """Return one place's spectra for the stated slip in each subfault, rake and time window.

    The shape is (subfaults, rakes, windows, 3, frequencies).
    """
    frequencies_hz = greens.frequencies_hz
    strike, dip, rake = points.angles_deg[..., None]
    tensors = double_couple(strike, dip, rake + RAKES_DEG)
    tensors *= points.moments(problem.layers)[:, None, None]
    motion = points.response(greens, place_km[None], tensors)[0]
    offsets_km = points.position_km - problem.fault.hypocenter_km(rupture)
    slow, fast = SPEED_FACTORS
    opening_s = np.linalg.norm(offsets_km, axis=1) / (fast * rupture.velocity_km_s)
    steps = points.by_subfault(motion * delay(opening_s, frequencies_hz)[:, None, None])
    open_s = problem.fault.onsets_s(rupture) * (1 / slow - 1 / fast) + 1.5 * rupture.rise_time_s
    step_s = open_s / (WINDOWS + 1)  # triangles that overlap by half
    triangles = delay(np.outer(step_s, np.arange(1, WINDOWS + 1)), frequencies_hz)
    triangles *= np.sinc(np.outer(step_s, frequencies_hz))[:, None] ** 2
    return steps[:, :, None] * triangles[:, None, :, None]


class NonNegativeInversion:
    """The multi-window inversion for one rupture, and for any layout among these stations.

    By default it chooses its own band.
    """

    def __init__(
        self,
        problem: Problem,
        rupture: Rupture,
        stations: Sequence[Station],
        band_hz: tuple[float, float] | None = None,
        jobs: int = 1,
    ) -> None:
        self.frequencies_hz, points = frequencies_hz(problem, band_hz), cut_for_pulse(problem)
        self._pattern = points.subfault_moments(problem.layers, points.pattern)
        places_km = problem.positions_km(stations)
        # The highest frequency sets the coda's fade, which both inversions then have in common.
        faded_hz = np.append(self.frequencies_hz, scales.frequencies_hz(problem)[-1])
        greens = points.greens(problem.layers, faded_hz, places_km)
        tasks = [partial(_responses, problem, points, greens, rupture, km) for km in places_km]
        responses = np.array([response[..., :-1] for response in on_threads(tasks, jobs)])
        # (stations, unknowns, 3, frequencies)
        self._design = responses.reshape(len(responses), -1, *responses.shape[-2:])
        # (stations, frequencies): a datum's mean square, if moments vary by as much as their mean.
        each = np.abs(responses.sum(axis=(2, 3))) / (np.sqrt(2) * WINDOWS)
        whole = np.abs(responses.sum(axis=(1, 2, 3))) / (np.sqrt(2) * WINDOWS)
        self._power_m2 = (whole**2 + np.square(each).sum(axis=1)).mean(axis=1)
        drifts_hz = [[problem.instrument(station).drift_hz] for station in stations]
        drift = drifts_hz / np.maximum(self.frequencies_hz, self.frequencies_hz[1])
        self._drift_m2 = drift**4 * self._power_m2.mean(axis=1, keepdims=True)

    def _records(
        self, layout: Indices, observations: Observations
    ) -> Iterator[tuple[int, Singles, Singles, Floats, float]]:
        """Yield two weighted records for each station: its static offset, and its waves.

        Each is the station's number, a design (unknowns, data), the data (events, data), their mean
        square in each event, and that of the stated slip. Noisy data count less.
        """
        for at, part in product(layout, (slice(0, 1), slice(1, None))):
            noise_m2 = observations.noise_m2[at, :, part] + self._drift_m2[at, part]
            power_m2 = self._power_m2[at, part].mean() + 1e-30
            trust = 1 / (1 + noise_m2 / (_MODEL_ERROR**2 * power_m2))
            if trust.any():
                factors = np.sqrt(trust / trust.size).astype(np.float32)
                design, data = (
                    (values[..., part] * factors).reshape(len(values), -1).view(np.float32)
                    for values in (self._design[at], observations.spectra_m[:, at])
                )
                yield at, design, data, np.square(data).sum(axis=1) / trust.mean(), power_m2

    def _slips(self, layout: Indices, observations: Observations) -> Floats:
        """Solve for slip over the stated slip, by regularized non-negative least squares.

        The result is (events, unknowns), with the unknowns ordered by subfault, rake and window.
        """
        from scipy.linalg import cholesky, solve_triangular
        from scipy.optimize import nnls

        unknowns = self._design.shape[1]
        slips = np.zeros((len(observations.spectra_m), unknowns))
        if not (records := [*self._records(layout, observations)]):
            return slips
        needed = 4.0 * (len(records) + _EVENTS_AT_ONCE) * unknowns**2
        require_memory(needed, "the non-negative inversions", "use fewer [fault] subfaults")
        stations, designs, data, powers_m2, stated_m2 = zip(*records, strict=True)
        # Each record counts alike, however strong it is, and whatever slip the problem states.
        failed = ~observations.recorded_by(np.array(stations))
        relative = np.ma.masked_array(np.transpose(powers_m2) / stated_m2 + 1e-30, failed)
        typical = np.ma.median(relative, axis=1, keepdims=True)
        weights = typical / np.ma.maximum(relative, _QUIETEST * typical) / stated_m2
        weights = weights.filled(0).astype(np.float32)
        squares = np.array([(design @ design.T).ravel() for design in designs])
        sides = sum(w[:, None] * d @ g.T for w, d, g in zip(weights.T, data, designs, strict=True))
        pattern = self._pattern / np.linalg.norm(self._pattern)
        departure = np.eye(len(pattern)) - np.outer(pattern, pattern)
        roughness = np.kron(departure, np.eye(len(RAKES_DEG) * WINDOWS))
        penalty = SMOOTHING * roughness + DAMPING * np.eye(unknowns)
        for first in range(0, len(slips), _EVENTS_AT_ONCE):
            for event, flat in enumerate(weights[first : first + _EVENTS_AT_ONCE] @ squares, first):
                root = cholesky(flat.reshape(unknowns, unknowns) + penalty, check_finite=False)
                side = solve_triangular(root, np.asarray(sides)[event], "T", check_finite=False)
                slips[event] = nnls(root, side, maxiter=30 * unknowns)[0]
        return slips

    def solve(self, layout: Indices, observations: Observations) -> Solution:
        """Invert the stations numbered in `layout`. The observations are those of all stations."""
        slips = self._slips(layout, observations)
        by_rake = slips.reshape(len(slips), -1, len(RAKES_DEG), WINDOWS).sum(axis=-1)
        return Solution(
            np.abs(by_rake @ np.exp(1j * np.radians(RAKES_DEG))),
            None,
            lambda: np.tensordot(slips.astype(np.complex64), self._design, (1, 1)),
        )
