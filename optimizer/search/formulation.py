"""Translating a problem and a goal into the numbered stations and limits of a search task.

Stations are numbered first, in the problem's order, and candidate sites after them.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from fitness.measures.blocks import PackedBlocks
from optimizer.goal import Goal
from optimizer.search.feasible import Undecided, fill, first_choice
from optimizer.search.limits import NOBODY, Limits, Travel
from optimizer.search.objectives.slip import SlipError
from optimizer.search.offers import running_cost, site_code
from optimizer.search.pairing import distances_km
from optimizer.search.task import Task
from problems import InputError, Problem, Station
from problems.model.arrays import Indices
from problems.model.places import SAME_PLACE_KM, crowded, earth_centred_km
from problems.model.regional import RegionalProblem, required_spacing_km
from problems.wording import listing, suggestion


def numbered(problem: Problem, goal: Goal) -> tuple[Station, ...]:
    return problem.stations + (() if goal.kind == "drop" else problem.sites)


def _numbers(problem: Problem, codes: Iterable[str], option: str) -> Indices:
    known = {station.code: number for number, station in enumerate(problem.stations)}
    for code in codes:
        if code not in known:
            raise InputError(f"{option}: there is no station {code}{suggestion(code, known)}")
    return np.unique([known[code] for code in codes]).astype(np.intp)


def _parts(problem: Problem, goal: Goal) -> tuple[Indices, Indices, int]:
    """Return the stations that must stay, those that may leave, and the size of a choice."""
    existing = np.arange(len(problem.stations))
    kept = _numbers(problem, goal.keep, "--keep")
    free = np.setdiff1d(existing, kept)
    match goal.kind:
        case "retire":
            return (
                np.setdiff1d(existing, _numbers(problem, goal.retire, "--retire")),
                free[:0],
                goal.count,
            )
        case "add" | "budget":
            closed = _numbers(problem, goal.closed, "--may-close")
            return np.setdiff1d(existing, closed), free[:0], goal.count
        case "move":
            if problem.sites:  # a station keeps its instrument, so other kinds stay
                kind = problem.sites[0].instrument
                others = [n for n in free if problem.stations[n].instrument != kind]
                kept, free = np.union1d(kept, others).astype(np.intp), np.setdiff1d(free, others)
                if others and not len(free):
                    raise InputError(f"--move {goal.count}: there is no {kind} to move")
            if not len(free):
                why = "--keep holds every station" if len(kept) else "the problem has no stations"
                raise InputError(f"--move {goal.count}: {why}")
            return kept, free, len(free)
        case "drop":
            if goal.count > len(free) or goal.count == len(existing):
                raise InputError(
                    f"--drop {goal.count}: the problem has {len(existing)} stations"
                    + (f", and --keep holds {len(kept)}" if len(kept) else ", and one must stay")
                )
            return kept, free, len(free) - goal.count
    return kept, free[:0], goal.count


def savings(problem: Problem, goal: Goal) -> float:
    """Return the running costs of the stations that the goal closes."""
    return sum(running_cost(problem, s) for s in problem.stations if s.code in goal.closed)


def _included(problem: Problem, goal: Goal, task: Task) -> Indices:
    """Find the sites of `--include`. Where one has several kinds on offer, the first is taken."""
    first = len(problem.stations)
    found = [
        next(at for at, offer in enumerate(problem.sites) if code in (offer.code, site_code(offer)))
        for code in goal.include
    ]
    numbers = np.unique(found).astype(np.intp) + first
    if not len(numbers):
        return numbers
    if len(numbers) > task.limits.max_new:
        raise InputError(
            f"--include names {len(numbers)} sites, but --{goal.kind} places {goal.count}"
        )
    if not task.allows(numbers):
        limits = " and ".join(named_limits(problem, replace(goal, include=()))) or "the limits"
        raise InputError(f"--include: {listing(goal.include)} cannot be had under {limits}")
    return numbers


def _limits(problem: Problem, goal: Goal, movers: Indices) -> Limits:
    everyone = numbered(problem, goal)
    is_new = np.arange(len(everyone)) >= len(problem.stations)
    cost, travel = np.zeros(len(everyone)), None
    if goal.budget is not None:
        if unpriced := [site.code for site in problem.sites if site.cost is None]:
            raise InputError(
                f"--budget needs a cost for every candidate site, and {unpriced[0]} has none: "
                "give [sites] a file with a cost column"
            )
        cost[is_new] = [site.cost for site in problem.sites]
    if goal.max_move_km is not None:
        mover = np.full(len(everyone), NOBODY)
        mover[movers] = np.arange(len(movers))
        reach = distances_km([everyone[m] for m in movers], everyone) <= goal.max_move_km
        travel = Travel(reach & is_new, mover)
    offered = [station.instrument for station in everyone]
    several = len({site.instrument for site in problem.sites}) > 1
    upgrade = np.array([bool(station.upgrades) for station in everyone], bool)
    return Limits(
        is_new,
        earth_centred_km(everyone),
        cost,
        max_new=len(problem.sites) if goal.kind in ("target", "budget") else goal.count,
        min_separation_km=problem.min_separation_km,
        # Prices such as 0.1 and 0.2 must fit a budget of 0.3.
        budget=np.inf
        if goal.budget is None
        else (goal.budget + savings(problem, goal)) * (1 + 1e-12),
        travel=travel,
        spread_km=SAME_PLACE_KM
        if (goal.measure.realistic or goal.at_most) and crowded(problem.sites)
        else 0.0,
        kind=np.unique(offered, return_inverse=True)[1] if several else None,
        upgrade=upgrade if upgrade.any() else None,
    )


def outline(problem: Problem, goal: Goal) -> Task:
    """Build the task without its blocks, which is enough to refuse an impossible request."""
    fixed, free, size = _parts(problem, goal)
    if goal.kind != "drop" and not problem.sites:
        raise InputError(f"--{goal.kind} needs candidate sites: add [sites] to the problem file")
    movers = _numbers(problem, goal.retire, "--retire") if goal.kind == "retire" else free
    limits = _limits(problem, goal, movers)
    sites = np.flatnonzero(limits.is_new)
    usable = limits.cost[sites] <= limits.budget
    if limits.travel is not None:
        usable &= limits.travel.reach[:, sites].any(axis=0)
    no_blocks = SlipError(PackedBlocks(np.empty((1, 0, 0))))
    task = Task(no_blocks, limits, fixed, np.append(free, sites[usable]), size)
    included = _included(problem, goal, task)
    task = replace(task, budget_limited=goal.kind == "budget").fix(included, fixed[:0])
    if task.budget_limited and not (task.size or goal.include or goal.may_close):
        cheapest = f"the cheapest station costs {limits.cost[sites].min():.15g}"
        cause = "no site that it pays for is clear of the stations" if usable.any() else cheapest
        raise InputError(f"--budget {goal.budget:.15g} buys nothing: {cause}")
    return (
        _spread(task, problem, goal)
        if goal.measure.realistic and required_spacing_km(problem)
        else task
    )


def _spread(task: Task, problem: Problem, goal: Goal) -> Task:
    """Keep new stations `decorrelation_km` apart, or as far as there is room for."""
    kinds = len(task.by_kind(task.sites))
    sites_km = task.limits.position_km[task.sites]
    wanted = 3 * max(task.size if task.budget_limited else goal.count, 4)
    if len(sites_km) < wanted * max(kinds, 1):
        return task
    # Each next site is the farthest from those before, so `wanted` sites fit at the last distance.
    away_km = np.linalg.norm(sites_km - sites_km[0], axis=1)
    for _ in range(wanted - 2):
        away_km = np.minimum(away_km, np.linalg.norm(sites_km - sites_km[away_km.argmax()], axis=1))
    spread_km = min(required_spacing_km(problem), away_km.max())
    spread_km = max(np.floor(10 * spread_km) / 10, task.limits.spread_km)
    spread = replace(task, limits=replace(task.limits, spread_km=spread_km))
    return task if fill(spread, -task.limits.cost) is None else spread


def any_choice(problem: Problem, goal: Goal, task: Task) -> Indices:
    """Return an allowed choice, or raise an InputError that names the limits which leave none."""
    no_preference = np.zeros(len(task.limits.is_new))
    try:
        if (choice := first_choice(task, no_preference)) is not None:
            return choice
        verdict = "no layout has"
    except Undecided:
        verdict = "no layout was found with"
    if goal.count > len(problem.sites):
        raise InputError(
            f"--{goal.kind}: {goal.count} new stations need as many candidate sites, "
            f"and [sites] gives {len(problem.sites)}"
        )
    limits = named_limits(problem, goal)
    culprits = [name for name, lifted in limits.items() if _is_possible(*lifted)]
    which = " and ".join(culprits or limits)
    advice = (
        "relax it" if len(culprits or limits) == 1 else "relax one" if culprits else "relax them"
    )
    raise InputError(f"{verdict} {goal.count} new stations under {which}: {advice}")


def named_limits(problem: Problem, goal: Goal) -> dict[str, tuple[Problem, Goal]]:
    """Map each limit in force, as the user wrote it, to the problem and goal without it."""
    limits = {}
    if problem.min_separation_km > 0:
        name = f"[sites] min_separation_km = {problem.min_separation_km:g}"
        limits[name] = replace(problem, min_separation_km=0.0), goal
    is_region = isinstance(problem, RegionalProblem)
    if (
        goal.kind == "target"
        and not is_region
        and required_spacing_km(problem)
        and (spread_km := outline(problem, goal).limits.spread_km)
    ):
        huddled = replace(problem, uncertainty=replace(problem.uncertainty, decorrelation_km=0.0))
        limits[f"[uncertainty] decorrelation_km = {spread_km:g}"] = huddled, goal
    if goal.budget is not None:
        limits[f"--budget {goal.budget:.15g}"] = problem, replace(goal, budget=None)
    if goal.max_move_km is not None:
        limits[f"--max-move-km {goal.max_move_km:g}"] = problem, replace(goal, max_move_km=None)
    return limits


def _is_possible(problem: Problem, goal: Goal) -> bool:
    task = outline(problem, goal)
    try:
        return first_choice(task, np.zeros(len(task.limits.is_new))) is not None
    except Undecided:
        return False
