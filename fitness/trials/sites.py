"""Effects on the trials' waves near a station: scattering, the site, and the instrument."""

from collections.abc import Sequence
from zlib import crc32

import numpy as np

from fitness.measures.failures import TRIAL_SEED, draw_failures
from fitness.motion.points import delay
from fitness.trials.earthquakes import Earthquakes
from fitness.trials.fields import von_karman
from fitness.waves.transfer import Spectra
from problems.model.arrays import Flags, Floats
from problems.model.problem import Station
from problems.model.uncertainty import size_ratio

# A wave keeps exp(-SCATTERING_S * frequency**2 * travel time) of its power, as in forward
# scattering (Sato, Fehler & Maeda 2012). The rest arrives as echoes.
SCATTERING_S = 1.5
ECHO_KM = 3.0  # the distance over which stations record similar echoes
SITE_KM = 0.3  # the distance over which stations share a site's response
# For a fault of 300 km2; they change with the root of its area.
PICK_S = 0.12
TILT_PIVOT_HZ = 0.2
RECORD_S = 60.0  # over which the noise adds up
# Standard deviations:
GAIN_FRACTION = 0.15
TILT_FRACTION = 0.1  # of the gain, for each e-fold of frequency
TURN_DEG = 5.0
# Standard deviations of the errors that all stations of a trial share:
SHARED_GAIN_FRACTION = 0.15
DECAY_EXPONENT = 0.2  # amplitudes are off by the distance to this power
CLOCK_S = 0.5  # of the origin time, for a fault of 300 km2
FRAME_MM = 4.0  # of the offsets' reference frame, in each component
FAILURE_PERIOD = 20  # trials

_ECHOES = 4
_LATEST_ECHO_S = 4.0  # besides the travel time itself
_NEAR_S = 5.0  # of travel, within which the decay hardly matters, for a fault of 300 km2
_WAVES = 24


def _on_map(rng: np.random.Generator, count: int, length_km: float, places_km: Floats) -> Floats:
    """Draw smooth normal random fields on the map, and return their values, (count, places)."""
    per_km = np.diag([2.0, 2.0, 0.0]) / length_km
    return von_karman(rng, count, per_km, 2, _WAVES).at(np.pad(places_km, [(0, 0), (0, 1)]))


def _scattered(
    ground: Spectra, rng: np.random.Generator, places_km: Floats, hz: Floats, travel_s: Floats
) -> Spectra:
    """Move part of the motion's power into scattered echoes.

    Each echo is a delayed copy of the motion, with its components mixed.
    """
    mixes = _on_map(rng, 9 * _ECHOES, ECHO_KM, places_km).T.reshape(-1, _ECHOES, 3, 3)
    lags_s = np.outer(_LATEST_ECHO_S + travel_s, rng.uniform(0.1, 1, _ECHOES))
    echoes = ((mixes @ ground[:, None]) * delay(lags_s, hz)[:, :, None]).sum(axis=1)
    direct = np.exp(-SCATTERING_S * np.outer(travel_s, hz**2))[:, None]
    return np.sqrt(direct) * ground + np.sqrt((1 - direct) / (3 * _ECHOES)) * echoes


def _on_site(
    ground: Spectra, rng: np.random.Generator, places_km: Floats, hz: Floats, size: float
) -> Spectra:
    """Apply each site's horizontal and vertical gains, and an error in its S-wave alignment."""
    *gains, pick = _on_map(rng, 5, SITE_KM, places_km)[..., None]
    e_folds = np.log(np.where(hz > 0, hz * size / TILT_PIVOT_HZ, 1))
    level, upright = np.exp(
        GAIN_FRACTION * np.array(gains[:2]) + TILT_FRACTION * np.array(gains[2:]) * e_folds
    )
    return ground * np.stack([level, level, upright], axis=1) * delay(PICK_S * size * pick, hz)


def _alike_everywhere(
    ground: Spectra, rng: np.random.Generator, hz: Floats, travel_s: Floats, size: float
) -> Spectra:
    """Apply one gain, one wrong decay with distance, one clock error and one shift of the frame."""
    gain, decay, clock, *frame = rng.standard_normal(6)
    farther = 1 + travel_s / (_NEAR_S * size)
    gains = np.exp(SHARED_GAIN_FRACTION * gain) * farther ** (DECAY_EXPONENT * decay)
    ground = ground * gains[:, None, None] * np.exp(-2j * np.pi * CLOCK_S * size * clock * hz)
    return ground + np.outer(frame, hz == 0) * FRAME_MM / 1000


def _seeds(quakes: Earthquakes, station: Station) -> list[int]:
    """Seed a station's draws by its place and kind, so that no name or other station matters."""
    place = [round(degrees % 360 * 1e5) for degrees in (station.latitude, station.longitude)]
    return [*place, crc32(quakes.problem.instrument(station).name.encode())]


def working_stations(quakes: Earthquakes, stations: Sequence[Station]) -> Flags:
    """Tell which stations record each trial, (trials, stations), as the problem's outages say.

    Without those, each station fails in one trial of every `FAILURE_PERIOD`.
    """
    trials = len(quakes.rupture)
    if quakes.problem.outages is not None:
        return draw_failures(quakes.problem, stations, trials, [TRIAL_SEED, quakes.seed])
    draws = (np.random.default_rng([quakes.seed, 7, *_seeds(quakes, one)]) for one in stations)
    return np.arange(trials)[:, None] % FAILURE_PERIOD != [
        rng.integers(FAILURE_PERIOD) for rng in draws
    ]


def _sensed(ground: Spectra, quakes: Earthquakes, station: Station, hz: Floats) -> Spectra:
    """Return what an instrument makes of the ground's motion, (trials, 3, frequencies)."""
    instrument = quakes.problem.instrument(station)
    rng = np.random.default_rng([quakes.seed, 4, *_seeds(quakes, station)])
    draws = rng.standard_normal((len(ground), 3, 2 * len(hz) + 2))
    steps, turn = draws[..., :1], draws[:, 0, 1:2]
    angle = np.radians(0.0 if instrument.is_gnss else TURN_DEG) * turn
    (north, east, up), cos, sin = ground.swapaxes(0, 1), np.cos(angle), np.sin(angle)
    seen = np.stack([cos * north + sin * east, cos * east - sin * north, up], axis=1)

    # A tilt while the ground shakes is a step in acceleration.
    power_m2 = np.average(np.abs(ground) ** 2, axis=2, weights=np.gradient(hz)).mean(axis=1)
    shaking_m = np.sqrt(power_m2)[:, None, None]
    drift = (instrument.drift_hz / np.where(hz > 0, hz, np.inf)) ** 2
    seen += steps * shaking_m * drift * delay(quakes.onset_s.mean(axis=1), hz)[:, None]

    noise_m2 = instrument.noise_m2(hz, RECORD_S * size_ratio(quakes.problem.fault))
    in_band, noise = np.isfinite(noise_m2), np.ascontiguousarray(draws[..., 2:]).view(complex)
    noise = np.where(hz > 0, noise / np.sqrt(2), noise.real)
    return in_band * (seen + np.sqrt(np.where(in_band, noise_m2, 0)) * noise)


def as_recorded(
    ground: Spectra,
    quakes: Earthquakes,
    stations: Sequence[Station],
    frequencies_hz: Floats,
    travel_s: Floats,
) -> Spectra:
    """Apply scattering, site effects, shared errors and instruments to `ground`, in place.

    `ground` is (trials, stations, 3, frequencies), and `travel_s` is the S wave's travel time,
    (trials, stations).
    """
    places_km, size = quakes.problem.positions_km(stations), size_ratio(quakes.problem.fault)
    for trial, motion in enumerate(ground):
        rng = np.random.default_rng([quakes.seed, 3, trial])
        scattered = _scattered(motion, rng, places_km, frequencies_hz, travel_s[trial])
        at_site = _on_site(scattered, rng, places_km, frequencies_hz, size)
        rng = np.random.default_rng([quakes.seed, 6, trial])
        motion[:] = _alike_everywhere(at_site, rng, frequencies_hz, travel_s[trial], size)
    for at, station in enumerate(stations):
        ground[:, at] = _sensed(ground[:, at], quakes, station, frequencies_hz)
    return ground
