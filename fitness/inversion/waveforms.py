"""The conversion of recorded and fitted spectra to waveforms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fitness.inversion.observations import Observations
from fitness.waves.transfer import Spectra
from problems.model.arrays import Floats
from problems.model.fault import Rupture
from problems.model.problem import Problem, Station

_SAMPLES_PER_PERIOD = 12


@dataclass(frozen=True, eq=False)
class Fits:
    band_hz: tuple[float, float]
    times_s: Floats  # (stations, samples), from the origin time
    recorded_m_s: Floats  # (stations, 3, samples): north, east and up
    fitted_m_s: Floats


def as_waveforms(
    problem: Problem,
    rupture: Rupture,
    stations: Sequence[Station],
    frequencies_hz: Floats,
    observations: Observations,
    predicted_m: Spectra,
) -> Fits:
    """Transform the first event's recorded and fitted spectra to velocity waveforms.

    The band's upper half is tapered, or the traces would ring.
    """
    positions_km, used = problem.positions_km(stations), np.isfinite(observations.noise_m2)
    # The first frequency stands for the static offset.
    hz, recorded, fitted = (
        frequencies_hz[1:],
        observations.spectra_m[..., 1:],
        (predicted_m * used)[..., 1:],
    )

    # Spectra this far apart make a waveform that repeats: show the period that holds the record.
    step_hz, start_km = hz[1] - hz[0], problem.fault.hypocenter_km(rupture)
    rays_km = np.hypot(np.linalg.norm(positions_km - start_km[:2], axis=1), start_km[2])
    first_s = rays_km / problem.layers[-1].vp_km_s - 1.5 / hz[-1]
    times_s = first_s[:, None] + np.arange(0, 1 / step_hz, 1 / (_SAMPLES_PER_PERIOD * hz[-1]))
    taper = np.sin(np.pi * np.maximum(hz / (hz[-1] + step_hz), 0.5)) ** 2
    waves = 2 * step_hz * taper[:, None] * np.exp(2j * np.pi * hz[:, None] * times_s[:, None])
    return Fits((hz[0], hz[-1]), times_s, (recorded[0] @ waves).real, (fitted[0] @ waves).real)
