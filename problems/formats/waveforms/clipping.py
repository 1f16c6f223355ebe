"""Detection of clipping in a record."""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from problems.model.arrays import Floats

_FLAT_TOP = 3  # this many equal samples at an extreme make a flat top
_NOISY_TOP, _TOP_NOISE = 5, 1e-3  # or this many, within this share of the range
_ROUNDED_STEP = 6  # in quantization steps: the most beside a parabolic peak that rounds flat


def flat_tops(samples: Floats) -> NDArray[np.bool_]:
    """Mark the clipped samples: flat runs at an extreme, beside an abrupt step.

    A rounded peak or a resting level has no such step.
    """
    steps = np.abs(np.diff(samples))
    noise = _TOP_NOISE * np.ptp(samples)
    abrupt = max(1.01 * _ROUNDED_STEP * steps[steps > 0].min(initial=np.inf), noise / 10)
    flat = np.zeros(len(samples), bool)
    kinds = (0, _FLAT_TOP, abrupt), (noise, _NOISY_TOP, max(abrupt, 10 * noise))
    # An extreme near the resting level is only the foot of a one-sided pulse.
    extremes = [x for x in (samples.min(), samples.max()) if abs(x - samples[0]) > 100 * noise]
    for extreme, (slack, fewest, least_step) in product(extremes, kinds):
        top = np.abs(samples - extreme) <= slack
        for first, end in [] if top[-1] else runs(top):
            if end - first >= fewest and steps[max(first - 2, 0) : end + 1].max() > least_step:
                flat[first:end] = True
    return flat


def runs(marked: NDArray[np.bool_]) -> list[list[int]]:
    """List each run of true values as [start, end], with the end exclusive."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2).tolist()
