"""What a trace says of its sensor, and the traces that our readers make.

Beside ObsPy's own keys, `stats` may hold `coordinates` (latitude, longitude), `azimuth` and `dip`
in degrees as in SEED, `depth_m`, `motion` if the samples are in SI units, `timing` if the start is
not from a clock, `trigger_s`, the start after the origin where no date is known, `volume`, the
stage of processing, and `may_clip`, false for film whose digitized points show no clipping.
"""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from problems.formats.files.numbers import check_position
from problems.model.arrays import Floats
from problems.model.recordings import MOTIONS, Motion
from problems.wording import quoted

if TYPE_CHECKING:
    from obspy import Trace

Direction = tuple[float, float]  # azimuth from north, and dip below the horizontal, in degrees

GRAVITY_M_S2 = 9.80665
UP: Direction = (0.0, -90.0)
SEED_UNITS = {"displacement": "M", "velocity": "M/S", "acceleration": "M/S**2"}

_BOREHOLE_M = 100.0  # where a header names a borehole and no depth
_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "in": 0.0254}
_ACCELERATIONS = {
    "g": GRAVITY_M_S2,
    "g/10": GRAVITY_M_S2 / 10,
    "mg": GRAVITY_M_S2 / 1e3,
    "gal": 0.01,
}
_NAMED = {
    (0.0, 0.0): "N NS NORTH",
    (90.0, 0.0): "E EW EAST",
    (180.0, 0.0): "S SOUTH",
    (270.0, 0.0): "W WEST",
    UP: "Z U UD UP V VER VRT VERT VERTICAL",
    (0.0, 90.0): "DN DWN DOWN",
}


@dataclass(frozen=True)
class Sensor:
    """The position, orientation and gain of one channel's sensor. None marks an unknown value."""

    position: tuple[float, float] | None = None
    direction: Direction | None = None
    motion: Motion | None = None
    counts_per_si_unit: float = 1.0
    response: Any = None  # ObsPy's, if it is not flat
    unit_size: float = 1.0  # in SI units, of the unit in which the gain was stated
    depth_m: float = 0.0


def parse_unit(text: str) -> tuple[Motion, float]:
    """Return the motion that a unit measures and its size in SI units, or raise ValueError."""
    plain = re.sub(r"[\s^*()]", "", text.lower().replace("²", "2"))
    plain = re.sub(r"^[µμ]m|^microns?", "um", plain)
    plain = plain.replace("sec", "s").replace("/s/s", "/s2").replace("/ss", "/s2")
    if plain in _ACCELERATIONS:
        return "acceleration", _ACCELERATIONS[plain]
    match = re.fullmatch(r"([a-z]+)(|/s|/s2)", plain)
    if match is None or match[1] not in _METRES:
        raise ValueError(f"the unit {quoted(text)} is not one of motion, such as cm/s2, g or m/s")
    return MOTIONS[["", "/s", "/s2"].index(match[2])], _METRES[match[1]]


def parse_direction(text: str) -> Direction | None:
    """Parse a direction such as `140`, `90 deg`, `up`, `E-W` or `S40E`, or return None."""
    word = re.sub(r"DEG\w*|\s|(?<=[A-Z])-", "", text.upper())
    if re.fullmatch(r"\d{1,3}(\.\d*)?", word):
        return (float(word) % 360, 0.0) if float(word) <= 360 else None
    if bearing := re.fullmatch(r"([NS])(\d\d?)([EW])", word):
        turn = int(bearing[2]) * (1 if bearing[1] + bearing[3] in ("NE", "SW") else -1)
        return float((180 * (bearing[1] == "S") + turn) % 360), 0.0
    return next((way for way, names in _NAMED.items() if word in names.split()), None)


def named_direction(channel: str) -> Direction | None:
    """Infer a direction from a channel's name, or return None.

    The name may be a word, a SEED code, whose last letter counts, or one of K-NET's and KiK-net's
    codes, such as NS and EW2.
    """
    word = re.fullmatch(r"(NS|EW|UD)\d|([A-Z]+)", channel.upper())
    if word and (direction := parse_direction(word[1] or word[2])):
        return direction
    # Not fault-normal, longitudinal or transverse.
    last = re.fullmatch(r"(?!FN$|LON$|TRA?N).*([NEZ])", channel.upper())
    return parse_direction(last[1]) if last else None


def stated_direction(azimuth: float | None, dip: float | None, channel: str) -> Direction | None:
    """Return the direction given by an azimuth and a dip, or None if they do not fix one.

    A missing dip follows from the channel's name, and a vertical needs no azimuth.
    """
    if dip is None and azimuth is not None:
        dip = (named_direction(channel) or (0.0, 0.0))[1]
    if dip is None or (azimuth is None and abs(dip) < 90):
        return None
    return float(azimuth or 0.0), float(dip)


def make_trace(
    samples: Floats,
    interval_s: float,
    unit: str | None,
    station: str,
    component: str,
    *,
    direction: Direction | None = None,
    network: str = "",
    location: str = "",
    position: tuple[float, float] | None = None,
    start: datetime | None = None,
    **more: Any,
) -> "Trace":
    """Build an ObsPy trace, converted to SI units unless `unit` is None.

    A bad value raises ValueError.
    """
    from obspy import Trace

    if not 1e-6 <= interval_s <= 1e4:
        raise ValueError(f"the sampling interval {interval_s:g} s cannot be right")
    if not len(samples):
        raise ValueError("it holds no samples")
    stats: dict[str, Any] = {"delta": interval_s, "station": station, "channel": component}
    stats |= {"network": network, "location": location, **more}
    stats |= {"timing": "none"} if start is None else {"starttime": start}
    if unit is not None:
        stats["motion"], size = parse_unit(unit)
        with np.errstate(over="ignore"):
            samples = samples * size
    if direction := direction or parse_direction(component):
        stats["azimuth"], stats["dip"] = direction
    if position is not None:
        latitude, longitude = check_position(*position)
        stats["coordinates"] = {"latitude": latitude, "longitude": longitude}
    return Trace(np.ascontiguousarray(samples, float), stats)


def header_sensor(trace: "Trace") -> Sensor:
    """Return the sensor that a trace's header describes.

    An attached response is not read here, but by `channels`.
    """
    stats = trace.stats
    sac = stats.get("sac", {})
    places = [(stats.get("coordinates", {}), "latitude", "longitude")]
    places += [(stats, "latitude", "longitude"), (sac, "stla", "stlo")]
    places += [(stats.get("knet", {}), "stla", "stlo")]
    position = next(filter(None, (_position(h.get(a), h.get(b)) for h, a, b in places)), None)
    azimuth, dip = _number(stats.get("azimuth")), _number(stats.get("dip"))
    direction = stated_direction(azimuth, dip, stats.channel)
    if direction is None:
        from_up = _number(sac.get("cmpinc"))
        dip = None if from_up is None else from_up - 90
        direction = stated_direction(_number(sac.get("cmpaz")), dip, stats.channel)
    in_hole = re.search(r"(?i)(down|bore) ?hole|\d ?(m|ft|') +(de|below)|depth", stats.location)
    in_hole = in_hole or re.fullmatch(r"(NS|EW|UD)1", stats.channel)
    depth_m = _number(stats.get("depth_m", sac.get("stdp"))) or _BOREHOLE_M * bool(in_hole)
    if "knet" in stats and "motion" not in stats and stats.calib:
        return Sensor(position, direction, "acceleration", 1 / stats.calib, depth_m=depth_m)
    motion = stats.get("motion") if stats.get("motion") in MOTIONS else None
    return Sensor(position, direction, motion, depth_m=depth_m)


def _number(value: Any) -> float | None:
    try:
        number = float(value)
    except (TypeError, ValueError):
        return None
    return number if math.isfinite(number) and number != -12345 else None


def _position(latitude: Any, longitude: Any) -> tuple[float, float] | None:
    north, east = _number(latitude), _number(longitude)
    if north is None or east is None or abs(north) > 90 or not -180 <= east <= 360:
        return None
    return check_position(north, east)
