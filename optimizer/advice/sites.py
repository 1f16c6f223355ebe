"""Advice on each new site: where it is, why it helps, how far it may shift, and its backup."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import shapely

from optimizer.advice.areas import good_ground, outline_of
from optimizer.findings import Area, Backup, Help, NewSite
from optimizer.search.heuristics.exchange import best_addition, screening_cuts
from optimizer.search.objectives.limited import OVER_THE_LIMIT
from optimizer.search.objectives.slip import slip_errors
from optimizer.search.pairing import distances_km
from optimizer.search.task import OutOfTime, Task
from problems import Problem, Station
from problems.model.arrays import Floats, Indices
from problems.model.problem import fault_distances_km
from problems.model.regional import RegionalProblem, fault_length_km
from problems.places.coast import in_water, near_coast
from problems.places.countries import countries
from problems.places.towns import place_names

KEPT_GAIN = 0.9
_BACKUP_REACH = 1.5  # times `elsewhere_km`; a site farther off is another plan
_MOST_STUDIED = 24  # new sites; the rest are only described
_LEAST_SERVED = 0.005  # the share of an earthquake's error that a site must remove
# How many neighbours are tried for an area, and sites for a backup, where a score is dear.
_NEIGHBOURS, _FEW_NEIGHBOURS, _FEW_BACKUPS = 400, 21, 60


def elsewhere_km(problem: Problem) -> float:
    """Return the distance beyond which a site counts as another place.

    It reaches past the next grid cell, diagonals too, and is far enough to matter on this fault.
    """
    return max(2.3 * (problem.region.spacing_km or 0), fault_length_km(problem) / 12)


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

    def new_sites(self, steps: Mapping[Station, int]) -> tuple[NewSite, ...]:
        """Describe each new site. What needs scoring is left out after the task's deadline."""
        stations, number = [*steps], {station: at for at, station in enumerate(self.everyone)}
        away_km = fault_distances_km(self.problem, stations)
        wet = self.wet[[number[station] for station in stations]]
        facts = place_names(stations), countries(stations), away_km.tolist(), wet.tolist()
        sites = [*map(NewSite, stations, steps.values(), *facts, near_coast(stations).tolist())]
        # The stations that stay are summed once.
        task, standing = self.task, self.layout[~self.task.limits.is_new[self.layout]]
        if known := task.objective.condition_on(standing):
            task, standing = replace(task, objective=known), standing[:0]
        new = self.layout[task.limits.is_new[self.layout]]
        with suppress(OutOfTime):
            for at, found in enumerate(sites[:_MOST_STUDIED]):
                site = number[found.station]
                rest = replace(task, fixed=np.append(standing, new[new != site]), size=1)
                sites[at] = self._studied(
                    replace(rest, budget_limited=False), site, found, sites[:at]
                )
        return tuple(sites)

    def _studied(
        self, rest: Task, site: int, found: NewSite, earlier: Sequence[NewSite]
    ) -> NewSite:
        score = rest.scored(np.array([site])).score
        without = rest.objective.unlimited.score(rest.fixed)
        if not np.isfinite(score):
            return found
        found = replace(found, score_without=without, helps=self._help(rest, site))
        if found.station.upgrades:  # it has no room to shift
            return replace(found, serves=self._served(rest, site))
        # Where the site's loss would more than double the score, a tenth of it is too much.
        limit = score + (1 - KEPT_GAIN) * np.clip(without - score, 0, score)
        found = replace(found, area=self._area(rest, site, limit * (1 + 1e-9)))
        backup = self._backup(rest, site, found, score, earlier)
        return replace(found, backup=backup, serves=self._served(rest, site))

    def _served(self, rest: Task, site: int) -> tuple[tuple[str, float], ...]:
        layout = np.append(rest.fixed, site)
        each = slip_errors(rest.objective)
        if not (each and isinstance(self.problem, RegionalProblem)):
            return ()
        gains = [1 - part.score(layout) / part.score(rest.fixed) for part in each]
        names = [earthquake.problem.name for earthquake in self.problem.earthquakes]
        best, *others = sorted(zip(names, gains, strict=True), key=lambda pair: -pair[1])
        return best, *(pair for pair in others if pair[1] >= _LEAST_SERVED)

    def _help(self, rest: Task, site: int) -> Help | None:
        if not (each := slip_errors(rest.objective)):
            return None
        without, errors = (
            np.concatenate([part.blocks.errors(layout).max(axis=0) for part in each])
            for layout in (rest.fixed, np.append(rest.fixed, site))
        )
        if not np.isfinite(without).all():
            return None
        subfault = int(np.argmax(without - errors))
        return Help(subfault, float(without[subfault]), float(errors[subfault]))

    def _may_replace(self, site: int, others: Indices, *, spaced: bool = True) -> np.ndarray:
        """Tell which of `others` may replace a site within the run's limits.

        A site on land is never replaced by one in the water.
        """
        limits = self.task.limits
        if not spaced:
            limits = replace(limits, min_separation_km=0.0, spread_km=0.0)
        allowed = limits.swaps(self.layout, np.array([site]), others)[0]
        return allowed & (self.wet[site] | ~self.wet[others])

    def _by_distance(self, site: int) -> tuple[Indices, Floats]:
        """Return the unused sites with the same instrument, nearest first, and their km away."""
        limits = self.task.limits
        alike = limits.is_new if limits.kind is None else limits.kind == limits.kind[site]
        alike = alike & limits.separated
        free = np.setdiff1d(np.flatnonzero(limits.is_new & alike), self.layout)
        away_km = np.linalg.norm(self.positions_km[free] - self.positions_km[site], axis=1)
        order = np.argsort(away_km.round(6), kind="stable")
        return free[order], away_km[order]

    def _area(self, rest: Task, site: int, limit: float) -> Area:
        free, away_km = self._by_distance(site)
        most = _FEW_NEIGHBOURS if rest.policy.brief_advice else _NEIGHBOURS
        near = free[away_km <= 2 * elsewhere_km(self.problem)][: most - 1]
        # A site too close to a station still tells of the ground beside it.
        usable = np.append(True, self._may_replace(site, near, spaced=False))
        near = np.append(site, near)
        scores = np.full(len(near), np.inf)
        scores[usable] = rest.scores(near[usable, None], limit)
        limits, others = self.task.limits, self.layout[self.layout != site]
        sites_km, others_km = self.positions_km[near], self.positions_km[others]
        clear_km = np.where(limits.is_new, limits.new_separation_km, limits.min_separation_km)
        ground = good_ground(self.problem, sites_km, scores - limit, others_km, clear_km[others])
        inside = (scores <= limit) & shapely.intersects_xy(ground, *sites_km.T)
        inside = inside[1:] & self._may_replace(site, near[1:])
        reach_km = np.linalg.norm(shapely.get_coordinates(ground) - sites_km[0], axis=1).max()
        good = tuple(self.everyone[number] for number in near[1:][inside])
        return Area(outline_of(ground), ground.area, float(reach_km), good)

    def _backup(
        self, rest: Task, site: int, found: NewSite, score: float, earlier: Sequence[NewSite]
    ) -> Backup | None:
        assert found.area and found.score_without
        free, away_km = self._by_distance(site)
        allowed = self._may_replace(site, free) & (
            away_km <= _BACKUP_REACH * elsewhere_km(self.problem)
        )
        # Two sites may fall through, so each has a backup of its own where there is a choice.
        shunned = {*found.area.sites, *(other.backup.station for other in earlier if other.backup)}
        outside = allowed & np.array([self.everyone[n] not in shunned for n in free], bool)
        far = outside & (away_km > elsewhere_km(self.problem))
        others = np.sort(free[next((which for which in (far, outside) if which.any()), allowed)])
        if rest.policy.brief_advice:
            others = others[:: len(others) // _FEW_BACKUPS + 1]
        part, numbers = rest.restrict(np.append(others, site))
        cuts = screening_cuts(part, np.searchsorted(numbers, [site]))
        others = np.searchsorted(numbers, others)
        if (best := best_addition(part, others[:0], others, cuts, OVER_THE_LIMIT)) is None:
            return None
        best = best[0], int(numbers[best[1]])
        station, gain = self.everyone[best[1]], found.score_without - score
        return Backup(
            station,
            place_names([station])[0],
            countries([station])[0],
            bool(self.wet[best[1]]),
            bool(near_coast([station])[0]),
            float(distances_km([found.station], [station])[0, 0]),
            best[0],
            (found.score_without - best[0]) / gain if 0 < gain < np.inf else None,
        )
