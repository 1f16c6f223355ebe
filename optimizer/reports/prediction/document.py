"""The JSON of `predict`."""

import numpy as np

from fitness.motion.empirical.library import SmallEvent, places_km
from fitness.motion.empirical.result import Prediction, StationPrediction
from fitness.motion.empirical.shaking import DAMPING, FREQUENCIES_HZ, PERIODS_S
from optimizer.reports.documents import Json, problem_keys
from problems.model.arrays import Floats

_MEASURES = ("pga_m_s2", "pgv_m_s", "response_m_s2", "fourier_m_s")


def spread(values: Floats) -> Json:
    """Return the median, lowest and highest values over the ruptures, which are the first axis."""
    return {
        "median": np.median(values, axis=0),
        "low": values.min(axis=0),
        "high": values.max(axis=0),
    }


def _station(prediction: Prediction, station: StationPrediction) -> Json:
    problem, first = prediction.problem, station.records[0]
    epicenter_km = problem.fault.hypocenter_km(problem.ruptures[0])[:2]
    share = prediction.clipped_share(station)
    keys: Json = {
        "station": station.code,
        "latitude": first.latitude,
        "longitude": first.longitude,
        "distance_km": np.linalg.norm(places_km(problem, [first]) - epicenter_km),
        "events": station.events,
        "has_gain": first.motion is not None,
        "clips": None if share is None else share > 0,
        "clipped_share": share,
    }
    for name in _MEASURES:
        values = getattr(station.shaking, name)
        keys[name] = {**spread(values), "recorded": getattr(station.recorded, name, None)}
        if values.ndim == 1:
            keys[name]["ruptures"] = values
    return keys


def _event(prediction: Prediction, event: SmallEvent) -> Json:
    apart_km = np.linalg.norm(prediction.elements.position_km - event.position_km, axis=1)
    return {
        "event": event.name,
        "magnitude": (np.log10(event.moment_nm) - 9.1) / 1.5,
        "moment_nm": event.moment_nm,
        "moment_fitted": event.fitted,
        "moment_ratio": prediction.problem.moment_nm / event.moment_nm,
        "distance_km": apart_km.min(),
        "stations": len(event.recordings),
    }


def _against_mainshock(stations: list[Json]) -> Json | None:
    """Compare the median predicted peaks with the recorded mainshock's, or return None without it.

    The ratio of predicted to recorded is given by its geometric mean and extremes over stations.
    """
    pairs = [one for one in stations if one["pga_m_s2"]["recorded"]]
    if not pairs:
        return None
    found: Json = {"stations": len(pairs)}
    for name in ("pga_m_s2", "pgv_m_s"):
        ratios = np.array([one[name]["median"] / one[name]["recorded"] for one in pairs])
        mean = np.exp(np.log(ratios).mean())
        found[f"{name[:3]}_ratio"] = {"mean": mean, "low": ratios.min(), "high": ratios.max()}
    return found


def prediction_document(prediction: Prediction, seed: int) -> Json:
    stations = [_station(prediction, station) for station in prediction.stations]
    rule = prediction.rule
    return {
        **problem_keys(prediction.problem),
        "notes": [*prediction.problem.notes, *prediction.notes],
        "summation": "kinematic" if rule.stress_ratio is None else "irikura",
        "stress_ratio": rule.stress_ratio,
        "elements": len(prediction.elements.part),
        "band_hz": rule.band_hz,
        "seed": seed,
        "origin": f"{prediction.origin.isoformat()}Z",
        "ruptures": [rupture.name for rupture in prediction.ruptures],
        "library": [_event(prediction, event) for event in prediction.events],
        "full_scale": prediction.full_scale.text,
        "clipping": [one["station"] for one in stations if one["clips"]],
        "mainshock": _against_mainshock(stations),
        "damping": DAMPING,
        "periods_s": PERIODS_S,
        "frequencies_hz": FREQUENCIES_HZ,
        "stations": stations,
    }
