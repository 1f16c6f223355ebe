"""A layout's records at any onsets, time shifts and mechanisms, with nothing linearized."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fitness.machine.capacity import require_memory
from fitness.motion.gathers import plan_gather
from fitness.motion.mechanism import bearings, double_couple, radiation
from fitness.motion.records import Source, records
from fitness.waves.tables import GreensTraces
from problems.model.arrays import Floats, Indices, Singles

# A double couple is a real combination of these five values of its harmonics.
_ELEMENTARY = np.array([[1, 0, 0], [0, 1, 0], [0, 1j, 0], [0, 0, 1], [0, 0, 1j]])
TIME_STEPS = 12  # per sampling interval
# Row p holds the factors of fraction**p in cubic interpolation between steps -1 to 2.
_CUBIC = np.array([[0, 6, 0, 0], [-2, -3, 6, -1], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
_CUBIC_SLOPE = np.vstack([_CUBIC[1:] * [[1], [2], [3]], np.zeros(4)])


def _shares(angles_deg: Singles) -> Singles:
    """Return each elementary tensor's share, (..., 5), in double couples with angles (3, ...)."""
    return double_couple(*angles_deg).view(angles_deg.dtype)[..., [0, 2, 3, 4, 5]]


@dataclass(frozen=True, eq=False)
class Synthetics:
    """A layout's synthetic records, finely sampled and padded so that they can be shifted in time.

    Every component of every station lies end to end. A row is one sample of one component of one
    station.
    """

    source: Source
    elementary_m: Singles  # (time steps, subfaults, 5)
    nominal_m: Floats  # (subfaults, steps in an interval, samples): for the assumed mechanisms
    samples: Indices  # (rows,): where each row lies, in sampling intervals
    station: Indices  # (rows,)
    weights_per_m: Floats  # (rows,)
    timing_errors_s: Floats  # (stations,)
    room_s: float  # the largest shift

    def _stencil(self, shifts_s: Floats) -> tuple[Indices, Floats]:
        """Return the four time steps around each shift, and cubic weights for value and rate."""
        step_s = self.source.problem.interval_s / TIME_STEPS
        step, fraction = np.divmod(shifts_s / step_s, 1.0)
        powers = np.vander(fraction, 4, increasing=True)
        weights = np.stack([powers @ _CUBIC, powers @ _CUBIC_SLOPE / step_s], axis=1)
        return step.astype(np.intp)[:, None] + np.arange(-1, 3), weights

    def observed_m(self, turns_deg: Singles, shifts_s: Floats) -> Floats:
        """Return the motion, (rows,), with errors in the subfaults' angles and in the clocks.

        `turns_deg` is (3, rows or 1, subfaults), and `shifts_s` is (rows,).
        """
        steps, weights = self._stencil(np.clip(shifts_s, -self.room_s, self.room_s))
        steps += TIME_STEPS * self.samples[:, None]
        shares = _shares(self.source.angles_deg[:, None].astype(np.float32) + turns_deg)
        traces = self.elementary_m.reshape(len(self.elementary_m), -1)
        at_steps = traces[steps] @ shares.reshape(len(shares), -1, 1)
        return (at_steps[..., 0] * weights[:, 0]).sum(axis=1)

    def delayed(self, delays_s: Floats) -> Floats:
        """Return each subfault's delayed displacement and velocity, (2, subfaults, rows)."""
        steps, weights = self._stencil(-delays_s)
        first, count = self.samples[0], self.samples[-1] - self.samples[0] + 1
        sample, phase = np.divmod(steps, TIME_STEPS)
        runs = sliding_window_view(self.nominal_m, count, axis=2)
        motion = weights @ runs[np.arange(len(steps))[:, None], phase, first + sample]
        return np.take(motion, self.samples - first, axis=2).transpose(1, 0, 2)


def synthesize(source: Source, positions_km: Floats, error_scale: float) -> Synthetics:
    interval_s, subfaults = source.problem.interval_s, len(source.moments)
    paths = source.paths(positions_km)
    timing_errors_s = source.timing_error_s(np.abs(paths))
    room_s = max(source.rupture.rise_time_s, 6 * error_scale * timing_errors_s.max())
    pad = ceil(room_s / interval_s) + 1
    gather = plan_gather(source, positions_km, spare_s=(pad + 1) * interval_s)
    lengths = gather.windows[:, 1] + 2 * pad
    starts = np.append(0, 3 * lengths.cumsum())
    require_memory(
        gather.plan.table_bytes + 45.0 * TIME_STEPS * starts[-1] * subfaults,
        "the synthetic records",
        "use fewer stations or [fault] subfaults",
    )
    tables = GreensTraces(gather.plan)
    for task in tables.tasks():
        task()

    elementary_m = np.empty((starts[-1], TIME_STEPS, subfaults, 5), np.float32)
    samples = []
    for station, (window, length) in enumerate(zip(gather.windows, lengths, strict=True)):
        patterns = radiation(_ELEMENTARY, bearings(paths[station])[:, None])
        patterns *= source.moments[:, None, None, None]
        weights = patterns.reshape(subfaults, 15, -1).astype(np.float32)
        for phase in range(TIME_STEPS):
            first_s = (window[0] - pad + phase / TIME_STEPS) * interval_s - source.onsets_s
            stencils = tables.stencils(np.abs(paths[station]), first_s)
            motion = tables.motion(stencils, weights, 0, length)
            elementary_m[starts[station] : starts[station + 1], phase] = np.moveaxis(
                motion.reshape(subfaults, 5, -1), 2, 0
            )
        components = starts[station] + pad + length * np.arange(3)
        samples.append(np.add.outer(components, np.arange(window[1])).ravel())
    shares = _shares(source.angles_deg.astype(np.float32))
    return Synthetics(
        source,
        elementary_m.reshape(-1, subfaults, 5),
        np.einsum("kpje,je->jpk", elementary_m, shares).astype(float, order="C"),
        np.concatenate(samples),
        np.repeat(np.arange(len(paths)), gather.rows),
        np.concatenate(
            [r.weights_per_m for r in records(source, tables, positions_km, gather.windows)]
        ),
        timing_errors_s,
        room_s,
    )
