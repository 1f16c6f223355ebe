"""Simulation of the stations' records of the trials' earthquakes, through perturbed crusts."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import count

import numpy as np
from threadpoolctl import threadpool_limits

from fitness.machine.capacity import require_memory
from fitness.machine.threads import on_threads
from fitness.motion.points import delay
from fitness.trials.crusts import CRUSTS, wrong_crusts
from fitness.trials.earthquakes import Earthquakes
from fitness.trials.fields import Fields, joined, von_karman
from fitness.trials.sites import as_recorded
from fitness.waves.arrivals import first_arrival_s
from fitness.waves.medium import Crust
from fitness.waves.transfer import Spectra
from problems.model.arrays import Floats, Indices
from problems.model.problem import Station
from problems.model.uncertainty import size_ratio

# For a fault of 300 km2; they grow with the root of its area.
PATCH_KM = 15.0
MISLOCATION_KM = 0.35  # the standard deviation of the fault's position, east and north
SLOWNESS_FRACTION = 0.03

_WAVES = 24
_CRUSTS_IN_TRIAL = 6
_PATCH_FIELD = 3.7  # so that a straight line meets a new patch every PATCH_KM


def _heterogeneity(quakes: Earthquakes, places_km: Floats) -> tuple[Indices, Fields]:
    """Draw, for each trial, the crust under each place and a random field of slowness."""
    per_km, patches, slowness = np.eye(3) / (PATCH_KM * size_ratio(quakes.problem.fault)), [], []
    for trial in range(len(quakes.rupture)):
        rng = np.random.default_rng([quakes.seed, 2, trial])
        # Each of a few crusts has a smooth field, and lies wherever that is the highest.
        heights = von_karman(rng, _CRUSTS_IN_TRIAL, _PATCH_FIELD * per_km, 4, _WAVES).at(places_km)
        patches.append(rng.permutation(CRUSTS)[heights.argmax(axis=0)])
        slowness.append(von_karman(rng, 1, per_km, 0.5, _WAVES))
    return np.array(patches), joined(slowness)


def _first_s_wave_s(layers: Crust, sources_km: Floats, places_km: Floats) -> Floats:
    """Return the travel time of the first S wave, (sources, places)."""
    speeds = [layer.vs_km_s for layer in layers]
    distances_km = np.linalg.norm(places_km[:, :2] - sources_km[:, None, :2], axis=-1)
    return first_arrival_s(layers, speeds, sources_km[:, 2:], distances_km)


def simulate(
    quakes: Earthquakes,
    stations: Sequence[Station],
    frequencies_hz: Floats,
    *,
    jobs: int = 1,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Spectra:
    """Simulate the spectra of the north, east and up velocity, in m.

    The result is (trials, stations, 3, frequencies).

    Each record is aligned so that its first S wave comes when the stated crust would bring it.
    No station's records depend on the other stations, or on `jobs`.
    """
    problem, mesh = quakes.problem, quakes.mesh
    shape = len(quakes.rupture), len(stations), 3, len(frequencies_hz)
    needed = 8.0 * shape[0] * shape[3] * (3 * len(stations) + (2 + jobs) * len(mesh))
    require_memory(needed, "the simulated records", "use fewer --trials or [fault] subfaults")
    places_km = np.column_stack([problem.positions_km(stations), np.zeros(len(stations))])
    starts_km = np.array([problem.fault.hypocenter_km(one) for one in problem.ruptures])
    starts_km[:, 2] = np.maximum(starts_km[:, 2], mesh.position_km[:, 2].min())
    stated_s = _first_s_wave_s(problem.layers, starts_km, places_km)
    patches, slowness = _heterogeneity(quakes, places_km)
    rates, records = quakes.slip_rates(frequencies_hz), np.empty(shape, np.complex64)
    sources_km, done = np.vstack([starts_km, mesh.position_km]), count(1)
    # Seen through each crust, the fault lies a little beside where it was drawn.
    shifts_km = np.random.default_rng([quakes.seed, 5]).standard_normal((CRUSTS, 2))
    shifts_km *= MISLOCATION_KM * size_ratio(problem.fault) / np.sqrt(np.mean(shifts_km**2))

    def through(crust: int, layers: Crust) -> None:
        shifted_km = places_km[:, :2] + shifts_km[crust]
        greens = mesh.greens(layers, frequencies_hz, shifted_km)
        first_s = _first_s_wave_s(layers, starts_km, places_km)
        for at, place_km in enumerate(places_km):
            progress(next(done), CRUSTS * len(stations))
            if not len(trials := np.flatnonzero(patches[:, at] == crust)):
                continue
            start = quakes.rupture[trials]
            slower = SLOWNESS_FRACTION * slowness[trials].mean_along(place_km, sources_km)
            arrival_s = first_s[start, at] * (1 + slower[np.arange(len(trials)), start])
            travel_s = greens.shear_time_s(np.abs(mesh.paths_km(shifted_km[at])))
            delays_s = slower[:, len(starts_km) :] * travel_s
            delays_s += (stated_s[start, at] - arrival_s)[:, None]
            # Slip is what the crusts have in common: each gives it a moment of its own.
            tensors = quakes.couples[trials] * mesh.moments(layers)[:, None]
            motion = mesh.response(greens, shifted_km[at, None], tensors.transpose(1, 0, 2))[0]
            motion *= (rates[trials] * delay(delays_s, frequencies_hz)).swapaxes(0, 1)[:, :, None]
            records[trials, at] = motion.sum(axis=0)

    with threadpool_limits(1, "blas"):
        crusts = enumerate(wrong_crusts(problem.layers, quakes.seed))
        list(on_threads([partial(through, *crust) for crust in crusts], jobs))
    return as_recorded(records, quakes, stations, frequencies_hz, stated_s[quakes.rupture])
