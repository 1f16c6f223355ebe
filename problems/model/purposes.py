"""What else a network is for, beside slip: early warning and maps of shaking."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

from problems.errors import InputError
from problems.wording import quoted, suggestion

Purpose = Literal["expected", "warning", "shaking"]
PURPOSES: tuple[Purpose, ...] = get_args(Purpose)
TODAY = "today"  # as a limit: the value of the existing stations

Weights = tuple[tuple[Purpose, float], ...]  # in the order of PURPOSES; all are positive
AtMost = tuple[tuple[Purpose, float | str], ...]  # in that order; a number, or TODAY
# As users give them: "warning=2,shaking=1", several such texts, or a mapping.
ByPurpose = str | Iterable[str] | Mapping[str, float | str]


class Hypocenter(NamedTuple):
    latitude: float
    longitude: float
    depth_km: float
    weight: float = 1.0


class Place(NamedTuple):
    """A town, or any other point whose shaking should be known."""

    name: str
    latitude: float
    longitude: float
    population: float = 1.0
    weight: float | None = None  # if given, it replaces people times the chance of damage
    vs30_m_s: float | None = None


@dataclass(frozen=True)
class WarningSystem:
    """The settings of an early-warning system.

    The defaults match PNSN's MagD, which also asks for four stations and allows 4 s of delays.
    """

    stations: int = 4  # how many must have detected the P wave
    latency_s: float = 2.0  # of a station that states none
    processing_s: float = 2.0
    hypocenters: tuple[Hypocenter, ...] = ()  # none means all over the faults
    elsewhere: tuple[Hypocenter, ...] = ()  # further earthquakes
    elsewhere_fraction: float = 0.5  # their share of the weight


@dataclass(frozen=True)
class ShakingMap:
    """The settings of a shaking map: the scatter of ln PGA, and the places that matter.

    A `tau` or `phi` of None takes the value of the ground-motion model.
    """

    tau: float | None = None  # between-event standard deviation
    phi: float | None = None  # within-event standard deviation
    places: tuple[Place, ...] = ()  # none means the installed towns


def parse_weights(given: ByPurpose, option: str = "--weights") -> Weights:
    """Read the purposes' weights, and leave out those that are zero."""
    pairs = _pairs(given, option, "expected=1,shaking=1,warning=2")
    weights = {purpose: _number(value) for purpose, value in pairs.items()}
    for purpose, weight in weights.items():
        if not 0 <= weight < math.inf:
            raise InputError(f"{option} {purpose}={pairs[purpose]}: give a number, 0 or more")
    if weights and not any(weights.values()):
        raise InputError(f"{option}: give at least one purpose a weight above 0")
    return tuple((purpose, weights[purpose]) for purpose in PURPOSES if weights.get(purpose))


def parse_at_most(given: ByPurpose, option: str = "--at-most") -> AtMost:
    """Read the purposes' limits."""
    limits: dict[Purpose, float | str] = {}
    for purpose, value in _pairs(given, option, "warning=6 or shaking=today").items():
        text = str(value).strip().lower()
        most = _number(text.removesuffix("s") if purpose == "warning" else text)
        if text != TODAY and not 0 < most < math.inf:
            raise InputError(f"{option} {purpose}={value}: give a number above 0, or {TODAY}")
        limits[purpose] = TODAY if text == TODAY else most
    return tuple((purpose, limits[purpose]) for purpose in PURPOSES if purpose in limits)


def _pairs(given: ByPurpose, option: str, example: str) -> dict[Purpose, float | str]:
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        texts = [given] if isinstance(given, str) else given
        entries = [entry for text in texts for entry in text.split(",") if entry.strip()]
        if bad := [entry for entry in entries if entry.count("=") != 1]:
            raise InputError(f"{option} {bad[0].strip()}: write it like {example}")
        pairs = [(entry.split("=")[0], entry.split("=")[1].strip()) for entry in entries]
    known = {purpose: purpose for purpose in PURPOSES} | {"slip": PURPOSES[0]}
    found: dict[Purpose, float | str] = {}
    for name, value in pairs:
        if (purpose := known.get(name.strip().lower())) is None:
            raise InputError(
                f"{option}: there is no purpose {quoted(name.strip())}"
                f"{suggestion(name, PURPOSES)}. "
                "The purposes are expected (the error of slip), warning and shaking"
            )
        if purpose in found:
            raise InputError(f"{option} names {purpose} twice")
        found[purpose] = value
    return found


def _number(value: float | str) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan
