"""Offers: the priced candidates of a goal, one for each site and each kind of instrument."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import mode
from typing import NamedTuple

import numpy as np

from optimizer.goal import Goal
from optimizer.search.pairing import distances_km
from problems import InputError, Problem, Station
from problems.loading.instruments import free_code
from problems.model.instruments import ACCELEROMETER, BUILT_IN, Instrument
from problems.wording import listing, suggestion

_SAME_SPOT_KM = 0.05


class Price(NamedTuple):
    instrument: float
    setup: float  # of a new place
    running: float  # for all of [money] years

    @property
    def building(self) -> float:
        return _rounded(self.instrument + self.setup)

    @property
    def total(self) -> float:
        return _rounded(sum(self))


def _rounded(money: float) -> float:
    return float(f"{money:.12g}")


def running_cost(problem: Problem, station: Station | str) -> float:
    """Return what an instrument costs to run for all of the problem's years."""
    return _rounded(problem.instrument(station).running_cost * problem.money.years)


def price_of(problem: Problem, offer: Station, buying: bool = True) -> Price:
    """Split an offer's cost into its parts. A station that only moves is running already."""
    setup = offer.setup_cost or 0.0
    running = running_cost(problem, offer) if buying else 0.0
    return Price(max(round((offer.cost or 0.0) - setup - running, 9), 0.0), setup, running)


def offer_of(problem: Problem, site: Station, kind: Instrument, buying: bool = True) -> Station:
    """Price one kind at a site: the site's cost times the kind's, plus setting up and running."""
    cost = site.cost
    if buying and cost is not None:
        cost = _rounded(cost * kind.cost + running_cost(problem, kind.name))
    if site.setup_cost:
        cost = _rounded((cost or 0.0) + site.setup_cost)
    return replace(site, instrument=kind.name, cost=cost)


def site_of(problem: Problem, offer: Station, buying: bool) -> Station:
    """Undo `offer_of`, so that another kind can be priced at the same site."""
    cost = price_of(problem, offer, buying).instrument
    if offer.cost is None or not (buying or cost):
        return replace(offer, cost=1.0)
    return replace(offer, cost=cost / problem.instrument(offer).cost if buying else cost)


def placed_kinds(problem: Problem, goal: Goal) -> tuple[Instrument, ...]:
    """Return the kinds that a goal places. By sigma, a budget buys only accelerometers."""
    if goal.kind == "retire":
        names = {s.instrument for s in problem.stations if s.code in goal.retire}
        names.update(filter(None, [goal.instrument]))
        if len(names) > 1:
            raise InputError(f"--retire relocates one kind at a time, not {listing(sorted(names))}")
        return (problem.instrument(next(iter(names), ACCELEROMETER.name)),)
    if goal.instrument is not None:
        return (problem.instrument(goal.instrument.strip().lower()),)
    if goal.kind == "budget" and not problem.for_sale:
        raise InputError("--budget: [instruments] has no kind for sale")
    if goal.kind == "budget" and goal.measure.realistic:
        return problem.for_sale
    names = {station.instrument for station in problem.stations}
    if goal.kind == "move" and names and ACCELEROMETER.name not in names:
        return (problem.instrument(mode(station.instrument for station in problem.stations)),)
    return (problem.instrument(ACCELEROMETER.name),)


def with_offers(problem: Problem, goal: Goal) -> Problem:
    """Replace the sites by what the goal may place there, and add the upgrades that it may buy."""
    kinds = placed_kinds(problem, goal)
    if goal.kind != "drop" and not goal.measure.realistic and kinds[0].is_gnss:
        raise InputError(f"{goal.measure.subject} counts no GNSS: add --criterion expected")
    sites = problem.sites
    priced = problem.instruments != BUILT_IN or goal.instrument or goal.kind == "budget"
    priced = priced or problem.money.upgrades or any(site.setup_cost for site in sites)
    if goal.buys and priced and all(site.cost is None for site in sites):
        sites = tuple(replace(site, cost=1.0) for site in sites)
    if problem.stations and (paying := [site for site in sites if site.setup_cost]):
        built = _at_a_station(problem, paying)
        sites = tuple(replace(site, setup_cost=None) if site in built else site for site in sites)
    offers = [offer_of(problem, site, kind, goal.buys) for site in sites for kind in kinds]
    if problem.money.upgrades and goal.kind in ("add", "budget"):
        offers += _upgrades(problem, kinds)
    return replace(problem, sites=_permitted(offers, goal))


def _at_a_station(problem: Problem, sites: list[Station]) -> set[Station]:
    from scipy.spatial import KDTree

    away_km, _ = KDTree(problem.positions_km(problem.stations)).query(problem.positions_km(sites))
    return {sites[at] for at in np.flatnonzero(away_km < _SAME_SPOT_KM)}


def _upgrades(problem: Problem, kinds: tuple[Instrument, ...]) -> Iterator[Station]:
    """Offer at each existing place every kind that it lacks."""
    taken = {station.code for station in problem.stations + problem.sites}
    for at, host in enumerate(problem.stations):
        there = np.flatnonzero(distances_km([host], problem.stations)[0] < _SAME_SPOT_KM)
        present = {problem.stations[other].instrument for other in there}
        site = replace(host, cost=problem.money.upgrade_factor, setup_cost=None, upgrades=host.code)
        for kind in kinds if there[0] == at else ():
            if kind.name not in present:
                offer = offer_of(problem, site, kind)
                yield replace(offer, code=free_code(offer, taken))


def site_code(offer: Station) -> str:
    """Return the code by which users name an offer's place: for an upgrade, its station's."""
    return offer.upgrades or offer.code


def _permitted(offers: list[Station], goal: Goal) -> tuple[Station, ...]:
    known = {code for offer in offers for code in (offer.code, site_code(offer))}
    for option, codes in (("--include", goal.include), ("--exclude", goal.exclude)):
        if unknown := [code for code in codes if code not in known]:
            raise InputError(
                f"{option}: there is no site {unknown[0]}{suggestion(unknown[0], known)}"
            )
    barred, among = set(goal.exclude), {*goal.among, *goal.include}
    left = tuple(
        offer
        for offer in offers
        if barred.isdisjoint((offer.code, site_code(offer)))
        and not (goal.among and among.isdisjoint((offer.code, site_code(offer))))
    )
    if offers and not left:
        raise InputError("--exclude bars every site")
    return left
