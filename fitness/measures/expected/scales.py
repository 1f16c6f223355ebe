"""Where, and at which frequencies, a fault's waves are considered. All grows with the fault."""

from math import ceil

import numpy as np

from problems.errors import InputError
from problems.model.arrays import Floats
from problems.model.fault import Fault
from problems.model.problem import Problem
from problems.model.uncertainty import crust_correlation_km, size_ratio

_PLACES = 128
_MOST_PATCHES = 24


def frequencies_hz(problem: Problem) -> Floats:
    usual_hz, uncertainty = 0.5 / size_ratio(problem.fault), problem.uncertainty
    # Above the second, the delay alone scrambles every phase.
    default_hz = min(usual_hz, 0.3 / max(uncertainty.delay_s, 0.01))
    if (highest_hz := uncertainty.highest_frequency_hz or default_hz) > 4 * usual_hz:
        raise InputError(
            f"[uncertainty] highest_frequency_hz = {highest_hz:g} needs finer sources than the "
            f"expected error has for a fault of this size; keep it below {4 * usual_hz:.2g}"
        )
    # Close enough together that one end of a record is not taken for the other.
    length_km = sum(segment.length_km for segment in problem.fault.segments)
    duration_s = length_km / (0.55 * problem.layers[-1].vs_km_s) * 2
    count = int(np.clip(ceil(duration_s * highest_hz), 16, 32))
    return highest_hz * np.arange(1, count + 1) / count


def probe_places_km(fault: Fault) -> Floats:
    """(places, 2): an even scatter that turns with the fault, and thins out away from it."""
    # Steps of these lengths fill a cube evenly: Roberts's sequence in four dimensions.
    steps = 1.1673039783 ** -np.arange(1, 5)
    ends_km = np.cumsum([segment.length_km for segment in fault.segments])
    places_km = []
    for along, down, far, turn in (0.5 + np.outer(range(_PLACES), steps)) % 1:
        index = int(np.searchsorted(ends_km, along * ends_km[-1]))
        segment = fault.segments[index]
        along_km = along * ends_km[-1] - ends_km[index] + segment.length_km
        start, ahead = fault.point_km(index, [along_km, along_km + 1], down * segment.width_km)
        offset_km = 35 * size_ratio(fault) * far**1.5 + start[2] / 2
        offset = complex(*(ahead - start)[:2]) * offset_km * np.exp(2j * np.pi * turn)
        places_km.append([start[0] + offset.real, start[1] + offset.imag])
    return np.array(places_km)


class Patches:
    """Parts of the map in which stations share the crust's errors."""

    def __init__(self, problem: Problem, places_km: Floats) -> None:
        self._size_km = crust_correlation_km(problem.uncertainty, problem.fault)
        centres_km = places_km[:1]
        for place_km in places_km:
            if np.linalg.norm(centres_km - place_km, axis=1).min() > 0.8 * self._size_km:
                centres_km = np.vstack([centres_km, place_km])
        self._centres_km = centres_km[:_MOST_PATCHES]

    def __len__(self) -> int:
        return len(self._centres_km)

    def shares(self, positions_km: Floats) -> Floats:
        """(stations, patches): unit vectors, whose products are the errors' correlations."""
        apart = np.square(positions_km[:, None] - self._centres_km).sum(axis=2)
        shares = np.exp((apart.min(axis=1, keepdims=True) - apart) * 2 / self._size_km**2)
        return shares / np.linalg.norm(shares, axis=1, keepdims=True)
