"""Local magnitude from accelerograms, after Kanamori & Jennings (1978)."""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from fitness.analysis.subevents.paths import Paths
from fitness.analysis.subevents.stations import TimedStation
from problems.model.arrays import Floats

_PERIOD_S, _DAMPING = 0.8, 0.7  # of the Wood-Anderson seismometer, as IASPEI defines it
_RISE_S = 0.5  # from a phase's onset to its peak
_TOGETHER_S, _LONGEST_S = 0.5, 5.0


def wood_anderson_m(acceleration_m_s2: Floats, interval_s: float) -> Floats:
    """Simulate a Wood-Anderson seismogram from acceleration, at a magnification of 1."""
    count = acceleration_m_s2.shape[-1]
    size = fft.next_fast_len(count + round(5 * _PERIOD_S / interval_s), real=True)
    laplace, natural = 2j * np.pi * fft.rfftfreq(size, interval_s), 2 * np.pi / _PERIOD_S
    response = 1 / (laplace**2 + 2 * _DAMPING * natural * laplace + natural**2)
    centred = acceleration_m_s2 - acceleration_m_s2.mean(axis=-1, keepdims=True)
    return fft.irfft(fft.rfft(centred, size) * response, size)[..., :count]


def local_magnitude(peak_m: Floats, hypocentral_km: float) -> Floats:
    """Return the local magnitude by IASPEI's standard formula.

    The attenuation is that of Hutton & Boore (1987) for southern California.
    """
    return (
        np.log10(1e9 * peak_m) + 1.11 * np.log10(hypocentral_km) + 0.00189 * hypocentral_km - 2.09
    )


def station_magnitudes(
    distances_km: Sequence[float],
    stations: Sequence[TimedStation],
    paths: Paths,
    velocity_km_s: float,
) -> list[list[float]]:
    """Return each event's magnitudes at the stations, from the motion nearest to its S wave.

    Stations without a gain give none, nor do those at which two events arrive together.
    """
    places = [paths.place(distance_km) for distance_km in distances_km]
    middles_s = paths.arrival_s(velocity_km_s)[:, places] + _RISE_S
    magnitudes: list[list[float]] = [[] for _ in places]
    for station, due_s, lengths_km in zip(stations, middles_s, paths.length_km, strict=True):
        recording, times_s = station.recording, station.times_s
        if recording.motion is None:
            continue
        drawn_m = np.abs(wood_anderson_m(np.array(recording.horizontals), recording.interval_s))
        apart_s = np.abs(times_s - due_s[:, None])
        own = apart_s <= apart_s.min(axis=0, initial=_LONGEST_S / 2)
        for found, place, middle_s, inside in zip(magnitudes, places, due_s, own, strict=True):
            peaks_m = drawn_m[:, inside].max(axis=1, initial=0)
            if peaks_m.any() and (np.abs(due_s - middle_s) < _TOGETHER_S).sum() == 1:
                found.append(float(local_magnitude(peaks_m.mean(), lengths_km[place])))
    return magnitudes
