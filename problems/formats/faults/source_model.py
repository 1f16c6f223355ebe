"""What every reader of fault models yields, and the checks of a file against itself."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from problems.errors import InputError
from problems.formats.faults.slip import SlipPoints
from problems.limits import MAX_DEPTH_KM, MAX_FAULT_KM, MAX_SUBFAULTS
from problems.model.arrays import Floats
from problems.model.fault import Fault, Segment

Hypocenter = tuple[int, tuple[float, float]]  # segment; km along strike and down dip

HYPOCENTER_SLACK_KM = 3
RAKE_SLACK_DEG = 25

_RANGES = {
    "latitude": (-89.999, 89.999),
    "longitude": (-180, 180),
    "top_km": (0, MAX_DEPTH_KM),
    "length_km": (0.001, MAX_FAULT_KM),
    "width_km": (0.001, MAX_FAULT_KM),
    "strike": (-360, 360),
    "dip": (0, 90),
    "rake": (-360, 360),
    "slip_m": (1e-6, 100),
}


@dataclass(frozen=True)
class FaultPlane:
    """A segment, with fields named as the problem file's keys. None marks an unstated value."""

    latitude: float
    longitude: float
    top_km: float
    length_km: float
    width_km: float
    strike: float
    dip: float
    rake: float | None
    slip_m: float | None

    def given(self) -> dict[str, float]:
        return {key: value for key, value in vars(self).items() if value is not None}


@dataclass(frozen=True)
class SourceModel:
    event: str
    planes: tuple[FaultPlane, ...]
    hypocenter: Hypocenter | None = None
    velocity_km_s: float | None = None
    moment_nm: float | None = None  # as stated, unless the file's own slip denies it
    slip: tuple[SlipPoints, ...] = ()  # by segment, if the file has subfaults


def checked_planes(segments: Sequence[Segment], path: Path) -> tuple[FaultPlane, ...]:
    """Check the segments' ranges and convert them to planes. A NaN rake or slip becomes None."""
    if len(segments) > MAX_SUBFAULTS:
        raise InputError(f"{path} has {len(segments):,} segments; the limit is {MAX_SUBFAULTS:,}")
    planes = []
    for number, segment in enumerate(segments, 1):
        keys = {name.removesuffix("_deg"): value for name, value in vars(segment).items()}
        values: dict = {}
        for key, (least, most) in _RANGES.items():
            unknown = key in ("rake", "slip_m") and math.isnan(keys[key])
            if not (unknown or least <= keys[key] <= most):
                raise InputError(f"{path}, segment {number}: {key} = {keys[key]:g} is impossible")
            values[key] = None if unknown else float(keys[key])
        planes.append(FaultPlane(**values))
    return tuple(planes)


def upright(strike: float, dip: float, rake: float) -> tuple[float, float, float]:
    """Return strike, dip and rake, describing an overturned plane from its other side."""
    if 90 < dip <= 180:
        strike, dip, rake = strike + 180, 180 - dip, -rake
    return strike % 360, dip, rake


def wrapped(degrees: float) -> float:
    """Wrap an angle into the interval (-180, 180] degrees."""
    return degrees if -180 < degrees <= 180 else round((degrees + 180) % -360 + 180, 9)


def mean_angle(degrees: ArrayLike, weights: ArrayLike = 1.0) -> float:
    """Return the weighted circular mean of angles, so that 170 and -170 give 180."""
    total = np.sum(np.asarray(weights) * np.exp(1j * np.radians(degrees)))
    return wrapped(round(float(np.angle(total, deg=True)), 1)) if total else math.nan


def moment_of(magnitude: float) -> float:
    return 10 ** (1.5 * magnitude + 9.1)


def magnitude_of(moment_nm: float) -> float:
    return (math.log10(moment_nm) - 9.1) / 1.5


def plausible_speed(velocity_km_s: float | None) -> float | None:
    return velocity_km_s if velocity_km_s and 0.05 <= velocity_km_s <= 20 else None


def with_slip_everywhere(segments: list[Segment], path: Path, notes: list[str]) -> list[Segment]:
    """Give the fault's mean slip to each segment that has none.

    Sigma is relative to the slip, so a segment that did not slip could never be resolved.
    """
    areas_km2 = [segment.length_km * segment.width_km for segment in segments]
    mean_m = float(np.average([segment.slip_m for segment in segments], weights=areas_km2))
    if mean_m == 0:
        raise InputError(f"{path}: the slip is zero everywhere")
    still = [str(number) for number, segment in enumerate(segments, 1) if segment.slip_m == 0]
    if still:
        notes.append(
            f"{path.name}: segment {', '.join(still)} has no slip and was given the fault's mean, "
            f"{mean_m:.3g} m"
        )
    return [replace(segment, slip_m=segment.slip_m or mean_m) for segment in segments]


def miss_km(fault: Fault, hypocenter: Hypocenter, located_km: Floats) -> float:
    return float(np.linalg.norm(fault.point_km(hypocenter[0], *hypocenter[1]) - located_km))


def nearest_point(fault: Fault, located_km: Floats) -> Hypocenter:
    """Return the point of the fault nearest to one given as east, north and depth in km."""
    feet = []
    for index in range(len(fault.segments)):
        along, down = fault.nearest_on_segment(index, located_km)
        feet.append((index, (float(along), float(down))))
    return min(feet, key=lambda foot: miss_km(fault, foot, located_km))
