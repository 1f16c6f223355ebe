"""Levers: what would lower the score besides position, such as a better known crust."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from optimizer.findings import Lever
from optimizer.result import Result
from optimizer.search import scoring
from optimizer.search.bounds.relaxation import relaxed
from optimizer.search.formulation import numbered, outline
from optimizer.search.heuristics.exchange import screening_cuts
from optimizer.search.heuristics.purchases import MOST_EXCHANGED, in_order, spend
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
_RELAXATION_ROUNDS = 4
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


def _sample(worths: Floats, sites: Indices, taken: Indices, count: int) -> Indices:
    """Choose up to `count` of the most promising free sites, and about as many from all over.

    The stride is a power of two, so that another plan finds most of their blocks in the cache.
    """
    free = np.setdiff1d(sites, taken)
    best = free[np.argsort(-worths[free], kind="stable")[: 4 * count : 4]]
    stride = 1 << (len(sites) // count).bit_length()
    return np.union1d(best, np.setdiff1d(sites[::stride], taken))


def _offers(result: Result, task: Task, layout: Indices, money: float) -> dict[str, list[Station]]:
    """List each lever's candidates at their true prices, and enough of them to spend the money."""
    problem = result.problem
    everyone = numbered(problem, result.goal)
    one_each = {everyone[n].code: n for n in task.sites if not everyone[n].upgrades}
    taken = np.array([one_each[s.code] for s in result.stations if s.code in one_each], np.intp)
    anywhere = np.array(list(one_each.values()), np.intp)
    worths = screening_cuts(task, np.intersect1d(layout, task.pool)).worths.sum(axis=0)
    wet = in_water([everyone[n] for n in anywhere]) & problem.region.seafloor
    usual = max(result.added, key=lambda station: problem.instrument(station).cost).instrument
    wanted = {"stations": (anywhere, usual), "seafloor": (anywhere[wet], ACCELEROMETER.name)}
    if result.goal.measure.realistic:
        wanted |= {name: (anywhere, name) for name in (GNSS.name, MEMS.name) if name != usual}
    offers = {}
    for name, (sites, kind) in wanted.items():
        if len(np.setdiff1d(sites, taken)):
            typical = np.median([_priced(result, everyone[n], kind).cost or 0.0 for n in sites])
            count = int(np.clip(money / max(typical, 1e-300), _SAMPLE, _LARGEST_SAMPLE))
            chosen = (everyone[n] for n in _sample(worths, sites, taken, count))
            offers[name] = [_priced(result, s, kind) for s in chosen]
    return offers


def _priced(result: Result, offer: Station, kind: str) -> Station:
    """Return the offer of this kind of instrument at the site of another offer."""
    problem = result.problem
    return offer_of(problem, site_of(problem, offer, result.goal.buys), problem.instrument(kind))


def _purchases(task: Task) -> Indices:
    """Spend the money by greedy choice or, on many small purchases, by rounding the relaxation.

    The rounding serves only where scores are smooth and slow, and is then nearly as good.
    """
    many = task.money > MOST_EXCHANGED * task.limits.cost[task.pool].max()
    if many and task.policy.rough_advice:
        return in_order(task, relaxed(task, rounds=_RELAXATION_ROUNDS).ranked(task.pool))
    return spend(task, task.pool[:0])


def station_levers(result: Result, searched: Task, layout: Indices, jobs: int) -> Iterator[Lever]:
    """Spend what the plan's instruments cost once more on each lever."""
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
        if len(pool) and len(bought := _purchases(own)):
            noun = _NOUNS[name]
            if name == "stations":
                noun = f"more {_NOUNS.get(offered[0].instrument, noun)}"
            cost = float(f"{own.limits.cost[bought].sum():.10g}")
            yield Lever(
                name, f"adding {counted(len(bought), noun)}", own.scored(bought).score, cost
            )
