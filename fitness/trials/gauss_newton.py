"""The inversion that sigma describes: each subfault's moment and onset, by least squares."""

import numpy as np

from fitness.motion.synthetics import Synthetics
from problems.model.arrays import Floats

_MOST_STEPS = 100
_MOST_HALVINGS = 12


def invert(synthetics: Synthetics, records_m: Floats, tolerance: float) -> tuple[Floats, bool]:
    """Fit onsets and moments by weighted Gauss-Newton iteration, starting from the true rupture.

    Returns the unknowns, as (delays, relative moments), and whether the iteration converged. A step
    that would raise the misfit, or shift an onset out of the synthetics, is halved.
    """
    subfaults, weights = len(synthetics.nominal_m), synthetics.weights_per_m

    def fit(unknowns: Floats) -> tuple[Floats, Floats]:
        displacement, velocity = synthetics.delayed(unknowns[0])
        residual = (records_m - unknowns[1] @ displacement) * weights
        return residual, np.vstack([-unknowns[1][:, None] * velocity, displacement]) * weights

    unknowns = np.array([np.zeros(subfaults), np.ones(subfaults)])
    residual, columns = fit(unknowns)
    for _ in range(_MOST_STEPS):
        gradient = columns @ residual
        try:
            step = np.linalg.solve(columns @ columns.T, gradient)
        except np.linalg.LinAlgError:
            break
        if abs(step @ gradient) < tolerance**2:
            return unknowns + step.reshape(2, -1), True
        for halvings in range(_MOST_HALVINGS):
            tried = unknowns + step.reshape(2, -1) / 2**halvings
            if np.abs(tried[0]).max() <= synthetics.room_s:
                new_residual, new_columns = fit(tried)
                if new_residual @ new_residual < residual @ residual:
                    unknowns, residual, columns = tried, new_residual, new_columns
                    break
        else:
            break
    return unknowns, False
