"""The advice about a plan, as plain values. `optimizer.advice` works them out."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from problems import Station
from problems.model.problem import Outline


def gain(before: float, after: float) -> float | None:
    """Return the fraction by which an error falls, or None if either value is not finite."""
    return 1 - after / before if math.isfinite(before) and math.isfinite(after) else None


def total_cost(stations: Sequence[Station]) -> float | None:
    """Return the sum of the stations' costs, or None if none of them has a cost."""
    costs = [station.cost for station in stations if station.cost is not None]
    return sum(costs) if costs else None


def kind_counts(stations: Sequence[Station]) -> dict[str, int]:
    return dict(Counter(station.instrument for station in stations).most_common())


@dataclass(frozen=True)
class Help:
    """The subfault whose error a site lowers most."""

    subfault: int
    error_without: float
    error: float


@dataclass(frozen=True)
class Area:
    outline: Outline
    km2: float
    reach_km: float  # of its farthest point from the site
    sites: tuple[Station, ...]  # the other candidates in it


@dataclass(frozen=True)
class Backup:
    station: Station
    place: str
    country: str
    in_water: bool
    near_coast: bool
    distance_km: float
    score: float  # of the layout that has it instead
    gain_kept: float | None


@dataclass(frozen=True)
class NewSite:
    station: Station
    step: int  # its move, counted from 1
    place: str
    country: str
    fault_distance_km: float
    in_water: bool
    near_coast: bool
    score_without: float | None = None
    helps: Help | None = None
    area: Area | None = None
    backup: Backup | None = None
    serves: tuple[
        tuple[str, float], ...
    ] = ()  # a region's earthquakes with their gains, best first


@dataclass(frozen=True)
class Worth:
    count: int  # of the stations added, moved, placed or retired
    score: float
    added: tuple[Station, ...]
    exchanged: bool = False  # whether exchange improved it; else it is only built greedily

    @property
    def cost(self) -> float | None:
        return total_cost(self.added)


@dataclass(frozen=True)
class Spending:
    """The best layout found for one budget, with the scores of simpler ways to spend it."""

    budget: float
    score: float
    added: tuple[Station, ...]
    greedy_score: float  # of choosing by gain over cost alone
    alone: dict[str, float]  # the greedy score with each kind alone, if there are several


@dataclass(frozen=True)
class Lever:
    """Something other than position that would lower the plan's score."""

    name: str  # crust, latency, stations, gnss, mems or seafloor
    description: str
    score: float
    cost: float | None = None  # of its instruments


@dataclass(frozen=True)
class WhatIf:
    changed: str
    description: str
    score_before: float
    score: float
    plain_score: float | None  # of a plan drawn without the search

    @property
    def gain(self) -> float | None:
        return gain(self.score_before, self.score)

    @property
    def plain_gain(self) -> float | None:
        return None if self.plain_score is None else gain(self.score_before, self.plain_score)

    @property
    def beats_plain(self) -> bool:
        return self.plain_score is not None and self.score < self.plain_score

    @property
    def lead(self) -> float | None:
        """The share of the plain plan's score that the search saves."""
        return None if self.plain_score is None else gain(self.plain_score, self.score)


@dataclass(frozen=True)
class Advice:
    sites: tuple[NewSite, ...] = ()  # in the order of the moves
    worth: tuple[Worth, ...] = ()
    what_if: tuple[WhatIf, ...] = ()  # the first changes nothing
    plain: tuple[Station, ...] = ()  # the new sites of a plan drawn without the search
    notes: tuple[str, ...] = ()  # what was left out, and why
    front: tuple[Spending, ...] = ()  # for a budget, in place of `worth`
    levers: tuple[Lever, ...] = ()  # the best first

    def __add__(self, other: "Advice") -> "Advice":
        return Advice(**{name: own + getattr(other, name) for name, own in vars(self).items()})

    @property
    def gain_range(self) -> tuple[float, float] | None:
        """The least and greatest gain of the what-if cases that are resolvable throughout."""
        gains = [case.gain for case in self.what_if if case.gain is not None]
        return (min(gains), max(gains)) if gains[1:] else None
