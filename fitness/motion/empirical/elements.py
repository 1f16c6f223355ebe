"""The large earthquake as elements, each with a moment and an onset, for a range of ruptures."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fitness.motion.points import regridded
from fitness.waves.medium import rigidity_gpa
from problems.model.arrays import Floats, Indices
from problems.model.fault import Fault, Rupture
from problems.model.problem import Problem
from problems.model.subevents import SubEvent, episodes
from problems.model.uncertainty import correlation_km

Summation = Literal["irikura", "kinematic"]

MAX_ELEMENTS = 10_000
_SMALLEST_KM = 0.02  # an element's side
_MODES = 200  # of a random field


@dataclass(frozen=True, eq=False)
class Elements:
    """The elements' positions and sizes, which are the same for every rupture."""

    position_km: Floats  # (elements, 3)
    side_km: Floats
    part: Indices  # the sub-event of each


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    moments_nm: Floats  # (elements,)
    onsets_s: Floats  # (elements,)
    rise_times_s: Floats  # (parts,)


@dataclass(frozen=True)
class Division:
    """The division of the large earthquake into elements."""

    problem: Problem
    subevents: Sequence[SubEvent]
    unit_nm: float | None  # C times a small event's moment; None keeps the problem's subfaults

    def _parts(self, rupture: Rupture) -> list[tuple[Problem, float]]:
        parts = episodes(self.problem, rupture, self.subevents)
        return [(self._divided(part.problem, len(parts)), part.onset_s) for part in parts]

    def _divided(self, part: Problem, parts: int) -> Problem:
        """Divide a fault into Irikura's N by N elements, as nearly square as its shape allows."""
        if self.unit_nm is None:
            return part
        across = max(round((part.moment_nm / self.unit_nm) ** (1 / 3)), 1)
        area_km2 = float(part.fault.subfaults.area_km2.sum())
        side_km = max(np.sqrt(area_km2 / min(across**2, MAX_ELEMENTS / parts)), _SMALLEST_KM)

        def count(km: float) -> int:
            return max(round(km / side_km), 1)

        planes = [
            replace(p, subfaults=(count(p.length_km), count(p.width_km)))
            for p in part.fault.segments
        ]
        return replace(part, fault=Fault(tuple(planes)))

    def elements(self) -> Elements:
        positions, sides, numbers = [], [], []
        for number, (part, _) in enumerate(self._parts(self.problem.ruptures[0])):
            east, north, depth = part.fault.subfaults.position_km.T
            place = self.problem.fault.frame.to_km(*part.fault.frame.to_degrees(east, north))
            positions.append(np.column_stack([*place, depth]))
            sides.append(np.sqrt(part.fault.subfaults.area_km2))
            numbers.append(np.full(len(depth), number))
        return Elements(*map(np.concatenate, (positions, sides, numbers)))

    def scenario(self, rupture: Rupture) -> Scenario:
        parts = self._parts(rupture)
        shares = np.array([one.share for one in self.subevents] or [1.0])
        totals_nm = self.problem.moment_nm * shares / shares.sum()
        moments = [
            nm * _moment_shares(part) for nm, (part, _) in zip(totals_nm, parts, strict=True)
        ]
        onsets = [onset_s + part.fault.onsets_s(part.ruptures[0]) for part, onset_s in parts]
        rise_times_s = np.array([part.ruptures[0].rise_time_s for part, _ in parts])
        return Scenario(rupture.name, np.concatenate(moments), np.concatenate(onsets), rise_times_s)


def _moment_shares(part: Problem) -> Floats:
    """Return each element's share of the moment, from its area, slip and rigidity.

    The problem's pattern of slip is applied if it has one.
    """
    subfaults = part.fault.subfaults
    rigidity = rigidity_gpa(part.layers, subfaults.position_km[:, 2])
    moments = rigidity * subfaults.area_km2 * subfaults.slip_m
    for grid, pattern in zip(
        part.fault.grids(moments), part.uncertainty.slip_patterns, strict=False
    ):
        grid *= regridded(pattern, *grid.shape) + 1e-9  # a view of `moments`
    return moments / moments.sum()


def scenarios(division: Division, elements: Elements, random: int, seed: int) -> list[Scenario]:
    """Return the problem's ruptures as stated, then random variations on each in turn."""
    ruptures = division.problem.ruptures
    found = [division.scenario(rupture) for rupture in ruptures]
    for number in range(random):
        rng = np.random.default_rng([seed, number])
        rough = _roughened(division, elements, ruptures[number % len(ruptures)], rng)
        found.append(replace(rough, name=f"{rough.name}, random {number + 1}"))
    return found


def _roughened(
    division: Division, elements: Elements, rupture: Rupture, rng: np.random.Generator
) -> Scenario:
    """Vary a rupture's slip, speed and rise time as [uncertainty] says, but keep its moment."""
    unknown = division.problem.uncertainty
    faster, slower = np.exp(
        rng.normal(0, [unknown.rupture_velocity_fraction, unknown.rise_time_fraction])
    )
    velocity_km_s = rupture.velocity_km_s * float(faster)
    even = division.scenario(replace(rupture, velocity_km_s=velocity_km_s))
    length_km = correlation_km(unknown, division.problem.fault)
    # Wavenumbers from a Cauchy distribution give an exponential correlation.
    wavenumbers = rng.normal(size=(3, _MODES)) / np.abs(rng.normal(size=_MODES)) / length_km
    phases = elements.position_km @ wavenumbers + rng.uniform(0, 2 * np.pi, _MODES)
    field = np.sqrt(2 / _MODES) * np.cos(phases).sum(axis=1)
    moments_nm = even.moments_nm * np.exp(np.sqrt(np.log1p(unknown.slip_fraction**2)) * field)
    kept = np.bincount(elements.part, even.moments_nm) / np.bincount(elements.part, moments_nm)
    # A regular grid of onsets would ring at the rate at which the front passes its elements.
    jitter_s = rng.uniform(-0.5, 0.5, len(field)) * elements.side_km / velocity_km_s
    onsets_s = np.maximum(even.onsets_s + jitter_s, 0.0)
    return Scenario(
        even.name, moments_nm * kept[elements.part], onsets_s, even.rise_times_s * slower
    )
