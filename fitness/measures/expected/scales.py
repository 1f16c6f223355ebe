"""The places and frequencies at which a fault's waves are modelled, scaled to the fault's size.

Equations are those of docs/expected-error.md.
"""

from math import ceil

import numpy as np
from numpy.typing import NDArray

from fitness.waves.medium import layer_index, thickness_km
from problems.errors import InputError
from problems.model.arrays import Floats
from problems.model.fault import Fault
from problems.model.problem import Problem
from problems.model.uncertainty import crust_correlation_km, size_ratio

_PLACES = 64
_MOST_PATCHES = 24
_REACH_KM_HZ = 120.0  # divided by the top frequency, this gives the reach in km
# These are divided by the fault's `size_ratio`:
_TOP_HZ = 0.5
_ERROR_BANDWIDTH_HZ = 0.125  # one over the time that a rupture takes


def cover_delay_s(problem: Problem) -> float:
    """Return the delay that the soft cover adds to an S wave that rises from mid fault.

    It is relative to a path made wholly of the rock at that depth.
    """
    layers, depth_km = problem.layers, problem.fault.subfaults.position_km[:, 2].mean()
    slowness = np.array([1 / layer.vs_km_s for layer in layers])
    excess = slowness - slowness[layer_index(layers, depth_km)]
    return max(float(thickness_km(layers, 0.0, depth_km) @ excess), 1e-9)


def frequencies_hz(problem: Problem) -> Floats:
    """Return the model's frequencies, evenly spaced from 0, which is the static offset (1).

    They do not depend on the band that is in use.
    """
    # Above these, a path's delay or the ringing of the soft cover scrambles every phase.
    scrambled_hz = min(0.3 / max(problem.uncertainty.delay_s, 0.01), 0.5 / cover_delay_s(problem))
    top_hz = min(_TOP_HZ / size_ratio(problem.fault), scrambled_hz)
    # Close enough together that one end of a record is not taken for the other.
    duration_s = problem.fault.length_km / (0.55 * problem.layers[-1].vs_km_s) * 2
    return np.linspace(0, top_hz, 1 + int(np.clip(ceil(duration_s * top_hz), 16, 32)))


def highest_hz(problem: Problem) -> float:
    """Return the frequency above which records are not used."""
    grid_hz, given_hz = frequencies_hz(problem), problem.uncertainty.highest_frequency_hz
    most_hz = 4 * _TOP_HZ / size_ratio(problem.fault)
    if given_hz is not None and not grid_hz[1] <= given_hz <= most_hz:
        raise InputError(
            f"[uncertainty] highest_frequency_hz = {given_hz:g} is outside what the expected error "
            f"models for a fault of this size; keep it between {1.05 * grid_hz[1]:.2g} and "
            f"{0.95 * most_hz:.2g}"
        )
    return (given_hz or grid_hz[-1]) * (1 + 1e-9)


def reach_km(problem: Problem) -> float:
    """Return the distance from the fault beyond which a station is ignored."""
    return _REACH_KM_HZ / frequencies_hz(problem)[-1]


def within_range(problem: Problem, positions_km: Floats) -> NDArray[np.bool_]:
    return problem.fault.distance_km(*problem.fault.frame.to_degrees(*positions_km.T)) < reach_km(
        problem
    )


def repeats(problem: Problem) -> Floats:
    """Return how many frequency bins share one error of a station (14), (frequencies,).

    The static offset has an error of its own.
    """
    grid_hz = frequencies_hz(problem)
    return np.where(grid_hz > 0, _ERROR_BANDWIDTH_HZ / size_ratio(problem.fault) / grid_hz[1], 1.0)


def probe_places_km(fault: Fault) -> Floats:
    """Return quasi-random places, (places, 2), at which to probe the fault's waves.

    The pattern turns with the fault, and thins out away from it.
    """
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
        """Return each station's unit vector of loadings on the patches, (stations, patches).

        The dot product of two stations' vectors is the correlation of their errors.
        """
        apart = np.square(positions_km[:, None] - self._centres_km).sum(axis=2)
        shares = np.exp((apart.min(axis=1, keepdims=True) - apart) * 2 / self._size_km**2)
        return shares / np.linalg.norm(shares, axis=1, keepdims=True)
