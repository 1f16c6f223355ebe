"""One recording for each station, where a station has several sensors."""

from collections import Counter
from dataclasses import replace
from typing import Any

from problems.model.geography import distance_km
from problems.model.recordings import Recording

SensorKey = tuple[str, str, str, str]  # network, station, location, instrument

_SAME_PLACE_KM = 0.002


def one_a_station(sensors: dict[SensorKey, Recording], notes: list[str]) -> tuple[Recording, ...]:
    """Of sensors at one place the fullest, then the one with a gain, then the fastest."""

    def rank(key: SensorKey) -> tuple[Any, ...]:
        one = sensors[key]
        return key[3] == "borehole", -len(one.components), one.motion is None, one.interval_s, key

    chosen: dict[tuple[str, ...], list[SensorKey]] = {key[:2]: [] for key in sensors}
    for key in sorted(sensors, key=rank):
        rival = next((k for k in chosen[key[:2]] if not _apart(sensors[k], sensors[key])), None)
        if rival is None:
            chosen[key[:2]].append(key)
        else:
            names = (".".join(filter(None, k)) for k in (key, rival))
            notes.append("left out the sensor {}, since {} stands at the same place".format(*names))
    networks = Counter(station for _, station in chosen)
    recordings = []
    for (network, station), keys in chosen.items():
        for key in keys:
            parts = network * (networks[station] > 1), station, (key[2] or key[3]) * (len(keys) > 1)
            recordings.append(replace(sensors[key], code=".".join(filter(None, parts)) or "?"))
    return tuple(recordings)


def _apart(one: Recording, other: Recording) -> bool:
    degrees: list[Any] = [one.latitude, one.longitude, other.latitude, other.longitude]
    return None not in degrees and bool(distance_km(*degrees) > _SAME_PLACE_KM)
