"""Levers: what would lower the score besides position, such as a better known crust."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from optimizer.findings import Lever
from optimizer.result import Result
from optimizer.search import scoring
from optimizer.search.formulation import numbered, outline
from optimizer.search.heuristics.exchange import screening_cuts
from optimizer.search.heuristics.purchases import spend
from optimizer.search.offers import offer_of, site_of
from optimizer.search.task import Task
from problems import InputError, Problem, Station
from problems.model.arrays import Floats, Indices
from problems.model.instruments import ACCELEROMETER, GNSS, MEMS
from problems.model.places import SAME_PLACE_KM
from problems.model.regional import RegionalProblem
from problems.places.coast import in_water
from problems.wording import counted

_OF_THE_CRUST = (
    "delay_s",
    "travel_time_fraction",
    "sediment_speed_fraction",
    "crust_gain_fraction",
    "site_gain_fraction",
    "amplitude_fraction",
    "shared_gain_fraction",
)
_SAMPLE = 32  # sites, at least
_LARGEST_SAMPLE = 300
_NOUNS = {
    "stations": "station",
    "gnss": "GNSS receiver",
    "mems": "cheap sensor",
    "seafloor": "sea-floor station",
}


def _better_known(problem: Problem) -> Problem:
    if isinstance(problem, RegionalProblem):
        better = (replace(one, problem=_better_known(one.problem)) for one in problem.earthquakes)
        return replace(problem, earthquakes=tuple(better))
    halved = {key: getattr(problem.uncertainty, key) / 2 for key in _OF_THE_CRUST}
    return replace(problem, uncertainty=replace(problem.uncertainty, **halved))


def knowledge_levers(result: Result, jobs: int) -> Iterator[Lever]:
    if "expected" in result.goal.minimized:
        score = _rescored(result, _better_known(result.problem), result.stations, jobs)
        yield Lever("crust", "knowing the crust and the sites twice as well", score)
    if "warning" in result.goal.minimized:
        quicker = result.after.scorecard.with_half_the_latency()
        score = _rescored(result, quicker.problem, quicker.stations, jobs)
        yield Lever("latency", "halving every station's latency", score)


def _rescored(result: Result, problem: Problem, stations: Sequence[Station], jobs: int) -> float:
    objective = scoring.objective(problem, stations, replace(result.goal, at_most=()), jobs)
    return objective.score(np.arange(len(stations)))


def _sample(task: Task, worths: Floats, sites: Indices, count: int) -> Indices:
    """Choose up to `count` of the most promising sites, and as many again from all over."""
    best = sites[np.argsort(-worths[sites], kind="stable")[: 4 * count : 4]]
    return np.union1d(best, sites[:: len(sites) // count + 1])


def _offers(result: Result, task: Task, layout: Indices, money: float) -> dict[str, list[Station]]:
    """List each lever's candidates at their true prices, and enough of them to spend the money."""
    problem = result.problem
    everyone = numbered(problem, result.goal)
    taken = {station.code for station in result.stations}
    one_each = {
        everyone[n].code: n
        for n in task.sites
        if everyone[n].code not in taken and not everyone[n].upgrades
    }
    free = np.array(list(one_each.values()), np.intp)
    worths = screening_cuts(task, np.intersect1d(layout, task.pool)).worths.sum(axis=0)
    wet = in_water([everyone[n] for n in free]) & problem.region.seafloor
    usual = max(result.added, key=lambda station: problem.instrument(station).cost).instrument
    wanted = {"stations": (free, usual), "seafloor": (free[wet], ACCELEROMETER.name)}
    if result.goal.measure.realistic:
        wanted |= {name: (free, name) for name in (GNSS.name, MEMS.name) if name != usual}
    offers = {}
    for name, (sites, kind) in wanted.items():
        if len(sites):
            typical = np.median([_priced(result, everyone[n], kind).cost or 0.0 for n in sites])
            count = int(np.clip(money / max(typical, 1e-300), _SAMPLE, _LARGEST_SAMPLE))
            chosen = (everyone[n] for n in _sample(task, worths, sites, count))
            offers[name] = [_priced(result, s, kind) for s in chosen]
    return offers


def _priced(result: Result, offer: Station, kind: str) -> Station:
    """Return the offer of this kind of instrument at the site of another offer."""
    problem = result.problem
    return offer_of(problem, site_of(problem, offer, result.goal.buys), problem.instrument(kind))


def station_levers(result: Result, searched: Task, layout: Indices, jobs: int) -> Iterator[Lever]:
    """Spend what the plan's instruments cost once more on each lever, by greedy choice."""
    money = sum(
        _priced(result, station, station.instrument).cost or 0.0 for station in result.added
    )
    offers = _offers(result, searched, layout, money)
    owners = np.array([name for name, sites in offers.items() for _ in sites])
    if not len(owners):
        return
    sites = tuple(site for sites in offers.values() for site in sites)
    problem = replace(result.problem, stations=result.stations, sites=sites)
    goal = replace(
        result.goal,
        kind="budget",
        budget=money,
        retire=(),
        keep=(),
        max_move_km=None,
        at_most=(),
        stages=(),
        may_close=0,
        closed=(),
        include=(),
    )
    try:
        task = replace(outline(problem, goal), deadline=searched.deadline)
    except InputError:  # no site is clear of the stations
        return
    task = replace(task, objective=scoring.objective(problem, numbered(problem, goal), goal, jobs))
    for name, offered in offers.items():
        pool = task.pool[owners[task.pool - len(result.stations)] == name]
        own, _ = task.restrict(pool)
        if name != MEMS.name:
            own = replace(own, limits=replace(own.limits, spread_km=searched.limits.spread_km))
        else:
            own = replace(own, limits=replace(own.limits, spread_km=SAME_PLACE_KM))
        if len(pool) and len(bought := spend(own, pool[:0])):
            noun = _NOUNS[name]
            if name == "stations":
                noun = f"more {_NOUNS.get(offered[0].instrument, noun)}"
            cost = float(f"{own.limits.cost[bought].sum():.10g}")
            yield Lever(
                name, f"adding {counted(len(bought), noun)}", own.scored(bought).score, cost
            )
