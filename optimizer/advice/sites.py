"""Each new site: where it is, why it helps, how far it may shift, and what could replace it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import shapely

from optimizer.advice.areas import good_ground, outline_of
from optimizer.advice.measures import subfault_errors
from optimizer.search.heuristics.exchange import best_addition, screening_cuts
from optimizer.search.pairing import distances_km
from optimizer.search.task import OutOfTime, Task
from problems import Problem, Station
from problems.model.arrays import Floats, Indices
from problems.model.problem import Outline
from problems.places.coast import in_water, near_coast
from problems.places.towns import place_names

KEPT_GAIN = 0.9
# How many neighbours are tried for an area, and sites for a backup, where a score is dear.
_NEIGHBOURS, _FEW_NEIGHBOURS, _FEW_BACKUPS = 400, 21, 60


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
    fault_distance_km: float
    in_water: bool
    near_coast: bool
    score_without: float | None = None
    helps: Help | None = None
    area: Area | None = None
    backup: Backup | None = None


def elsewhere_km(problem: Problem) -> float:
    """Past the next grid cell, diagonals too, and far enough to matter on this fault."""
    length_km = sum(segment.length_km for segment in problem.fault.segments)
    return max(2.3 * (problem.region.spacing_km or 0), length_km / 12)


@dataclass(frozen=True, eq=False)
class Surroundings:
    """A layout among all stations and sites, in the numbers of a search's task."""

    problem: Problem
    task: Task
    layout: Indices
    everyone: tuple[Station, ...]
    positions_km: Floats
    wet: np.ndarray

    @classmethod
    def of(cls, problem: Problem, task: Task, layout: Indices) -> "Surroundings":
        everyone = problem.stations + problem.sites
        return cls(
            problem, task, layout, everyone, problem.positions_km(everyone), in_water(everyone)
        )

    def new_site(self, site: int, step: int, earlier: Sequence[NewSite]) -> NewSite:
        """What takes scoring is left out once the task's deadline has passed."""
        station = self.everyone[site]
        found = NewSite(
            station,
            step,
            place_names([station])[0],
            float(self.problem.fault.distance_km(station.latitude, station.longitude)),
            bool(self.wet[site]),
            bool(near_coast([station])[0]),
        )
        rest = replace(self.task, fixed=self.layout[self.layout != site], size=1)
        with suppress(OutOfTime):
            score, without = rest.scored(np.array([site])).score, rest.scored(rest.pool[:0]).score
            if np.isfinite(score):
                found = replace(found, score_without=without, helps=self._help(rest))
                # Where the site's loss would more than double the score, a tenth of it is too much.
                limit = score + (1 - KEPT_GAIN) * np.clip(without - score, 0, score)
                found = replace(found, area=self._area(rest, site, limit * (1 + 1e-9)))
                found = replace(found, backup=self._backup(rest, site, found, score, earlier))
        return found

    def _help(self, rest: Task) -> Help | None:
        without, errors = (subfault_errors(rest.objective, s) for s in (rest.fixed, self.layout))
        if not np.isfinite(without).all():
            return None
        without, errors = without.max(axis=0), errors.max(axis=0)
        subfault = int(np.argmax(without - errors))
        return Help(subfault, float(without[subfault]), float(errors[subfault]))

    def _may_replace(self, site: int, others: Indices, *, spaced: bool = True) -> np.ndarray:
        """Within the run's limits, and never a step from land into water."""
        limits = self.task.limits
        if not spaced:
            limits = replace(limits, min_separation_km=0.0, spread_km=0.0)
        allowed = limits.swaps(self.layout, np.array([site]), others)[0]
        return allowed & (self.wet[site] | ~self.wet[others])

    def _by_distance(self, site: int) -> tuple[Indices, Floats]:
        """The sites that the layout does not use, nearest first, and how far they are."""
        free = np.setdiff1d(np.flatnonzero(self.task.limits.is_new), self.layout)
        away_km = np.linalg.norm(self.positions_km[free] - self.positions_km[site], axis=1)
        order = np.argsort(away_km.round(6), kind="stable")
        return free[order], away_km[order]

    def _area(self, rest: Task, site: int, limit: float) -> Area:
        free, away_km = self._by_distance(site)
        most = _FEW_NEIGHBOURS if rest.objective.heavy else _NEIGHBOURS
        near = free[away_km <= 2 * elsewhere_km(self.problem)][: most - 1]
        # A site too close to a station still tells of the ground beside it.
        usable = np.append(True, self._may_replace(site, near, spaced=False))
        near = np.append(site, near)
        scores = np.full(len(near), np.inf)
        scores[usable] = rest.scores(near[usable, None], limit)
        sites_km, others_km, limits = (
            self.positions_km[near],
            self.positions_km[rest.fixed],
            rest.limits,
        )
        clear_km = np.where(limits.is_new, limits.new_separation_km, limits.min_separation_km)
        ground = good_ground(
            self.problem, sites_km, scores - limit, others_km, clear_km[rest.fixed]
        )
        inside = (scores <= limit) & shapely.intersects_xy(ground, *sites_km.T)
        inside = inside[1:] & self._may_replace(site, near[1:])
        reach_km = np.linalg.norm(shapely.get_coordinates(ground) - sites_km[0], axis=1).max()
        others = tuple(self.everyone[number] for number in near[1:][inside])
        return Area(outline_of(ground), ground.area, float(reach_km), others)

    def _backup(
        self, rest: Task, site: int, found: NewSite, score: float, earlier: Sequence[NewSite]
    ) -> Backup | None:
        assert found.area and found.score_without
        free, away_km = self._by_distance(site)
        allowed = self._may_replace(site, free)
        # Two sites may fall through, so each has a backup of its own where there is a choice.
        shunned = {*found.area.sites, *(other.backup.station for other in earlier if other.backup)}
        outside = allowed & np.array([self.everyone[n] not in shunned for n in free], bool)
        far = outside & (away_km > elsewhere_km(self.problem))
        others = np.sort(free[next((which for which in (far, outside) if which.any()), allowed)])
        if rest.objective.heavy:
            others = others[:: len(others) // _FEW_BACKUPS + 1]
        cuts = screening_cuts(rest, np.array([site]))
        if (best := best_addition(rest, others[:0], others, cuts, np.inf)) is None:
            return None
        station, gain = self.everyone[best[1]], found.score_without - score
        return Backup(
            station,
            place_names([station])[0],
            bool(self.wet[best[1]]),
            bool(near_coast([station])[0]),
            float(distances_km([found.station], [station])[0, 0]),
            best[0],
            (found.score_without - best[0]) / gain if 0 < gain < np.inf else None,
        )
