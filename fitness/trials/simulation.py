"""What stations record of the trials' earthquakes, through wrong crusts and on real ground."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import count

import numpy as np
from threadpoolctl import threadpool_limits

from fitness.machine.capacity import require_memory
from fitness.machine.threads import on_threads
from fitness.trials.crusts import CRUSTS, wrong_crusts
from fitness.trials.earthquakes import Earthquakes
from fitness.trials.fields import Fields, joined, von_karman
from fitness.trials.mesh import delay
from fitness.waves.arrivals import first_arrival_s
from fitness.waves.medium import Crust
from fitness.waves.transfer import Spectra
from problems.model.arrays import Floats, Indices
from problems.model.problem import Station

# For a fault of this size; they grow in proportion with it.
REFERENCE_SIZE_KM = 17.3
PATCH_KM = 15.0
PICK_S = 0.12
TILT_PIVOT_HZ = 0.2
# Standard deviations:
SLOWNESS_FRACTION = 0.03
GAIN_FRACTION = 0.15
TILT_FRACTION = 0.1  # of the gain, for each e-fold of frequency
TURN_DEG = 5.0
NOISE_M_S2_ROOT_HZ = 1e-5  # white in acceleration

_WAVES = 24
_CRUSTS_IN_TRIAL = 6
_PATCH_FIELD = 3.7  # so that a straight line meets a new patch every PATCH_KM
_RECORD_S = 60.0  # over which the noise adds up


def _scale(quakes: Earthquakes) -> float:
    return quakes.mesh.size_km / REFERENCE_SIZE_KM


def _heterogeneity(quakes: Earthquakes, places_km: Floats) -> tuple[Indices, Fields]:
    """For each trial, the crust under each place, and the field of slowness."""
    per_km, patches, slowness = np.eye(3) / (PATCH_KM * _scale(quakes)), [], []
    for trial in range(len(quakes.rupture)):
        rng = np.random.default_rng([quakes.seed, 2, trial])
        # Each of a few crusts has a smooth field, and lies wherever that is the highest.
        heights = von_karman(rng, _CRUSTS_IN_TRIAL, _PATCH_FIELD * per_km, 4, _WAVES).at(places_km)
        patches.append(rng.permutation(CRUSTS)[heights.argmax(axis=0)])
        slowness.append(von_karman(rng, 1, per_km, 0.5, _WAVES))
    return np.array(patches), joined(slowness)


def _first_s_wave_s(layers: Crust, sources_km: Floats, places_km: Floats) -> Floats:
    """(sources, places)."""
    speeds = [layer.vs_km_s for layer in layers]
    distances_km = np.linalg.norm(places_km[:, :2] - sources_km[:, None, :2], axis=-1)
    pairs = zip(sources_km[:, 2], distances_km, strict=True)
    return np.array([first_arrival_s(layers, speeds, depth_km, km) for depth_km, km in pairs])


def _as_recorded(
    ground: Spectra, quakes: Earthquakes, station: Station, frequencies_hz: Floats
) -> Spectra:
    """Add what belongs to the site and its sensor, seeded by its place so that no name matters."""
    place = [round(degrees % 360 * 1e4) for degrees in (station.latitude, station.longitude)]
    site, sensor = (np.random.default_rng([quakes.seed, kind, *place]) for kind in (3, 4))
    gains, tilts, (turn, pick) = site.standard_normal((len(ground), 3, 2)).transpose(1, 2, 0)
    e_folds = np.log(frequencies_hz * _scale(quakes) / TILT_PIVOT_HZ)
    level, upright = np.exp(
        GAIN_FRACTION * gains[..., None] + TILT_FRACTION * tilts[..., None] * e_folds
    )
    north, east, up = ground.transpose(1, 0, 2) * delay(
        PICK_S * _scale(quakes) * pick, frequencies_hz
    )
    cos, sin = (part(np.radians(TURN_DEG * turn))[:, None] for part in (np.cos, np.sin))
    seen = level * (cos * north + sin * east), level * (cos * east - sin * north), upright * up
    noise_m = NOISE_M_S2_ROOT_HZ * np.sqrt(_RECORD_S) / 2 / (2 * np.pi * frequencies_hz)
    noise = sensor.standard_normal((*ground.shape, 2)).view(complex)[..., 0]
    return np.stack(seen, axis=1) + noise_m * noise


def simulate(
    quakes: Earthquakes,
    stations: Sequence[Station],
    frequencies_hz: Floats,
    *,
    jobs: int = 1,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Spectra:
    """(trials, stations, 3, frequencies): spectra of the north, east and up velocity, in m.

    Each record is aligned so that its first S wave comes when the stated crust would bring it.
    No station's records depend on the other stations, or on `jobs`.
    """
    problem, mesh = quakes.problem, quakes.mesh
    shape = len(quakes.rupture), len(stations), 3, len(frequencies_hz)
    needed = 8.0 * shape[0] * shape[3] * (3 * len(stations) + (2 + jobs) * len(mesh.subfault))
    require_memory(needed, "the simulated records", "use fewer --trials or [fault] subfaults")
    places_km = np.column_stack([problem.positions_km(stations), np.zeros(len(stations))])
    starts_km = np.array([problem.fault.hypocenter_km(one) for one in problem.ruptures])
    starts_km[:, 2] = np.maximum(starts_km[:, 2], mesh.position_km[:, 2].min())
    stated_s = _first_s_wave_s(problem.layers, starts_km, places_km)
    patches, slowness = _heterogeneity(quakes, places_km)
    rates, records = quakes.slip_rates(frequencies_hz), np.empty(shape, np.complex64)
    sources_km, done = np.vstack([starts_km, mesh.position_km]), count(1)

    def through(crust: int, layers: Crust) -> None:
        transfer = mesh.transfer(layers, frequencies_hz, places_km[:, :2])
        first_s = _first_s_wave_s(layers, starts_km, places_km)
        for at, place_km in enumerate(places_km):
            progress(next(done), CRUSTS * len(stations))
            if not len(trials := np.flatnonzero(patches[:, at] == crust)):
                continue
            start = quakes.rupture[trials]
            slower = SLOWNESS_FRACTION * slowness[trials].mean_along(place_km, sources_km)
            arrival_s = first_s[start, at] * (1 + slower[np.arange(len(trials)), start])
            travel_s = transfer.shear_time_s(np.abs(mesh.paths_km(place_km[:2])))
            delays_s = slower[:, len(starts_km) :] * travel_s
            delays_s += (stated_s[start, at] - arrival_s)[:, None]
            # Slip is what the crusts have in common: each gives it a moment of its own.
            tensors = quakes.couples[trials] * mesh.moments(layers)[:, None]
            motion = mesh.motion(transfer, place_km[:2], tensors.transpose(1, 0, 2))
            motion *= (rates[trials] * delay(delays_s, frequencies_hz)).swapaxes(0, 1)[:, :, None]
            records[trials, at] = motion.sum(axis=0)

    with threadpool_limits(1, "blas"):
        crusts = enumerate(wrong_crusts(problem.layers, quakes.seed))
        list(on_threads([partial(through, *crust) for crust in crusts], jobs))
    for at, station in enumerate(stations):
        records[:, at] = _as_recorded(records[:, at], quakes, station, frequencies_hz)
    return records
