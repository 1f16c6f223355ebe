"""The choice of one recording for each station that has several sensors."""

from collections import Counter
from dataclasses import replace
from typing import Any

from problems.model.geography import distance_km
from problems.model.recordings import Recording

SensorKey = tuple[str, str, str, str]  # network, station, location, instrument

_SAME_PLACE_KM = 0.002
_SURFACE_M = 5.0  # a vault or a posthole


def one_a_station(
    sensors: dict[SensorKey, Recording], depths_m: dict[SensorKey, float], notes: list[str]
) -> tuple[Recording, ...]:
    """Keep one recording for each place of a station, and give each a unique code.

    Among sensors at one place, prefer the shallowest, then the one with the most components, then
    one with a known gain, and then the one with the highest sampling rate.
    """
    buried_m = {key: abs(m) if abs(m) > _SURFACE_M else 0 for key, m in depths_m.items()}

    def rank(key: SensorKey) -> tuple[Any, ...]:
        one = sensors[key]
        return buried_m[key], -len(one.components), one.motion is None, one.interval_s, key

    def place(key: SensorKey) -> Any:
        return sensors[key].latitude, sensors[key].longitude

    chosen: dict[tuple[str, ...], list[SensorKey]] = {key[:2]: [] for key in sensors}
    for key in sorted(sensors, key=rank):
        rival = next((k for k in chosen[key[:2]] if not apart(place(k), place(key))), None)
        if rival is None:
            chosen[key[:2]].append(key)
            if buried_m[key]:
                notes.append(f"{_name(key)} is not at the surface, but is used as if it were")
        else:
            where = "nearer the surface" if buried_m[key] > buried_m[rival] else "at the same place"
            notes.append(f"left out the sensor {_name(key)}, since {_name(rival)} stands {where}")
    networks = Counter(station for _, station in chosen)
    recordings = []
    for (network, station), keys in chosen.items():
        for key in keys:
            parts = network * (networks[station] > 1), station, (key[2] or key[3]) * (len(keys) > 1)
            recordings.append(replace(sensors[key], code=".".join(filter(None, parts)) or "?"))
    return tuple(recordings)


def apart(one: Any, other: Any) -> bool:
    """Tell whether two positions differ. An unknown position differs from none."""
    degrees = [*(one or [None]), *(other or [None])]
    return None not in degrees and bool(distance_km(*degrees) > _SAME_PLACE_KM)


def _name(key: SensorKey) -> str:
    return ".".join(filter(None, key))
