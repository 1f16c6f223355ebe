"""Sensitivity tests: the plan rescored with one assumption changed at a time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest

import numpy as np

from fitness.measures.blocks import across_subfaults
from optimizer.advice.subfaults import FaultLength
from optimizer.findings import WhatIf
from optimizer.result import Result
from optimizer.search import scoring
from optimizer.search.objectives.slip import SlipError, slip_errors
from optimizer.search.task import Task
from problems import Problem, Station
from problems.model.arrays import Indices
from problems.model.fault import Fault, Segment
from problems.model.regional import RegionalProblem, single_faults

_MANY_SUBFAULTS = 60
_NEARLY = 0.995  # of the worst rupture's score
_ON_EVERY_FAULT = {
    "hypocenter": "{} hypocentres near one end of each fault",
    "dip": "other dips, by up to 15 degrees",
    "crust": "a crust 10 % slower, and without layers",
    "subfaults": "subfaults of another length",
}


@dataclass(frozen=True)
class Scenario:
    changed: str  # nothing, hypocenter, dip, crust or subfaults
    description: str
    problem: Problem


def _hypocenters(problem: Problem) -> Iterator[Scenario]:
    length = FaultLength(problem.fault)
    for depth, down, along, end in zip(
        ("shallow", "deep"), (0.3, 0.9), (0.1, 0.9), length.ends, strict=True
    ):
        segment, start_km = length.on_segment(along * length.km, down)
        rupture = replace(problem.ruptures[0], hypocenter_km=start_km, segment=segment)
        description = f"a {depth} hypocentre near the {end} end"
        yield Scenario("hypocenter", description, replace(problem, ruptures=(rupture,)))


def _dip(problem: Problem) -> Scenario:
    """Return the scenario with another dip.

    Each segment turns about its top edge and keeps its depths, whose Green's functions are already
    computed.
    """
    planes = problem.fault.segments
    least_deg = min(plane.dip_deg for plane in planes)
    turn_deg = -15 if least_deg >= 45 else max(round(least_deg / 3), 1)
    dips_deg = [min(plane.dip_deg + turn_deg, 90) for plane in planes]
    wider = [_sine(p.dip_deg) / _sine(dip) or 1.0 for p, dip in zip(planes, dips_deg, strict=True)]
    turned = tuple(
        replace(plane, dip_deg=dip_deg, width_km=factor * plane.width_km)
        for plane, dip_deg, factor in zip(planes, dips_deg, wider, strict=True)
    )
    turned = _rejoined(problem.fault, turned)
    ruptures = tuple(
        replace(r, hypocenter_km=(r.hypocenter_km[0], r.hypocenter_km[1] * wider[r.segment]))
        for r in problem.ruptures
    )
    description = f"a dip {abs(turn_deg)} degrees {'gentler' if turn_deg < 0 else 'steeper'}"
    return Scenario("dip", description, replace(problem, fault=Fault(turned), ruptures=ruptures))


def _rejoined(fault: Fault, turned: tuple[Segment, ...]) -> tuple[Segment, ...]:
    """Shift each lower row as far as the bottom edge above it has moved, so that no gap opens."""
    planes = list(turned)
    for stack in fault.stacks:
        for upper, lower in pairwise(stack):
            old_km, new_km = (
                np.mean(
                    fault.frame.to_km(*one.frame.to_degrees(*one.corners_km(upper)[2:, :2].T)),
                    axis=1,
                )
                for one in (fault, Fault(tuple(planes)))
            )
            top_km = fault.frame.to_km(planes[lower].latitude, planes[lower].longitude)
            latitude, longitude = fault.frame.to_degrees(*(top_km + new_km - old_km))
            planes[lower] = replace(
                planes[lower], latitude=float(latitude), longitude=float(longitude)
            )
    return tuple(planes)


def _sine(angle_deg: float) -> float:
    return math.sin(math.radians(angle_deg))


def _crust(problem: Problem) -> Scenario:
    """Return the scenario with a half-space 10 % slower than the rock at the fault's middle.

    Dropping the layers is a severe change, and quick to compute.
    """
    depth_km = problem.fault.subfaults.position_km[:, 2].mean()
    rock = [layer for layer in problem.layers if layer.top_km <= depth_km][-1]
    slower = replace(rock, top_km=0.0, vp_km_s=0.9 * rock.vp_km_s, vs_km_s=0.9 * rock.vs_km_s)
    description = "a crust 10 % slower" + (
        " at the fault, and without layers" * bool(problem.layers[1:])
    )
    return Scenario("crust", description, replace(problem, layers=(slower,)))


def _subfaults(problem: Problem) -> Scenario:
    """Return the scenario with longer or shorter subfaults.

    The rows stay, and with them the depths whose Green's functions are already computed.
    """
    planes, before = problem.fault.segments, len(problem.fault.subfaults)
    coarser = before > _MANY_SUBFAULTS and any(plane.subfaults[0] > 2 for plane in planes)
    columns = np.ceil([plane.subfaults[0] * (2 / 3 if coarser else 1.5) for plane in planes])
    fault = Fault(
        tuple(
            replace(plane, subfaults=(int(count), plane.subfaults[1]))
            for plane, count in zip(planes, columns, strict=True)
        )
    )
    size = "longer" if coarser else "shorter"
    description = f"{len(fault.subfaults)} {size} subfaults in place of {before}"
    return Scenario("subfaults", description, replace(problem, fault=fault))


def _with_hardest_ruptures(problem: Problem, slip: SlipError | None, layout: Indices) -> Problem:
    """Keep the rupture that the existing array resolves worst, and the one that the plan does.

    One rupture serves for both if it is nearly the worst for both.
    """
    if slip is None:
        return problem
    layouts = np.arange(len(problem.stations)), layout
    errors = np.array([slip.blocks.errors(stations) for stations in layouts])
    scores = across_subfaults(errors, slip.over_subfaults)
    hardest = scores.argmax(axis=1)
    if scores[0, hardest[1]] >= _NEARLY * scores[0].max():
        hardest = hardest[1:]
    return replace(problem, ruptures=tuple(problem.ruptures[at] for at in np.unique(hardest)))


def _changes(problem: Problem, slip: SlipError | None, layout: Indices) -> list[Scenario]:
    """List one fault's cases. Only its slip depends on its own hypocentre and its subfaults."""
    fewer = _with_hardest_ruptures(problem, slip, layout)
    if slip is None:
        return [_dip(fewer), _crust(fewer)]
    return [*_hypocenters(problem), _dip(fewer), _crust(fewer), _subfaults(fewer)]


def scenarios(problem: Problem, task: Task, layout: Indices) -> list[Scenario]:
    """List the problem as stated, and then each change. A region's faults all change at once."""
    pairs = zip_longest(single_faults(problem), slip_errors(task.objective))
    each = [_changes(one, slip, layout) for one, slip in pairs]
    cases = [Scenario("nothing", "as stated", problem)]
    if not isinstance(problem, RegionalProblem):
        return cases + each[0]
    for changes in zip(*each, strict=True):
        earthquakes = tuple(
            replace(earthquake, problem=replace(change.problem, stations=(), sites=()))
            for earthquake, change in zip(problem.earthquakes, changes, strict=True)
        )
        changed, first = changes[0].changed, changes[0].description
        description = _ON_EVERY_FAULT[changed].format("deep" if "deep" in first else "shallow")
        cases.append(Scenario(changed, description, replace(problem, earthquakes=earthquakes)))
    return cases


def plain_sites(result: Result, task: Task, layout: Indices) -> tuple[Station, ...]:
    """Place as many sites as the plan's by rule: evenly along the fault, on alternate sides.

    They keep the plan's limits. The result is empty if that cannot be done.
    """
    problem, length = result.problem, FaultLength(result.problem.fault)
    first_site, count = len(problem.stations), len(result.added)
    chosen, sites_km = layout[layout < first_site], problem.positions_km(problem.sites)
    kinds = np.array([site.instrument for site in problem.sites])
    for step in range(count):
        segment, (along_km, down_km) = length.on_segment((step + 0.5) / count * length.km, 0.5)
        width_km = problem.fault.down_dip_km(segment)[1]
        middle, ahead = problem.fault.point_km(segment, [along_km, along_km + 1], down_km)
        across = np.array([middle[1] - ahead[1], ahead[0] - middle[0]])
        side = (-1) ** step * (-1 if length.backwards[problem.fault.stack_of(segment)[0]] else 1)
        free = np.setdiff1d(task.sites, chosen)
        free = free[kinds[free - first_site] == result.added[step].instrument]
        free = free[task.limits.additions(chosen, free)]
        cost, to_come = task.limits.cost, count - step - 1
        spare = task.limits.budget - cost[chosen].sum() - np.sort(cost[free])[:to_come].sum()
        free = free[cost[free] <= spare]
        if not len(free):
            return ()
        aim_km = middle[:2] + side * width_km / 2 * across
        away_km = np.linalg.norm(sites_km[free - first_site] - aim_km, axis=1)
        chosen = np.append(chosen, free[away_km.argmin()])
    return tuple(problem.sites[at - first_site] for at in chosen[chosen >= first_site])


def rescore(
    result: Result, scenario: Scenario, plain: Sequence[Station], task: Task, jobs: int
) -> WhatIf:
    kept = [station for station in result.stations if station not in result.added]
    layouts = [result.problem.stations, result.stations, *([[*kept, *plain]] if plain else [])]
    if scenario.problem is result.problem:
        everyone, objective = (
            result.problem.stations + result.problem.sites,
            task.objective.unlimited,
        )
    else:
        everyone = tuple(dict.fromkeys(station for layout in layouts for station in layout))
        objective = scoring.objective(
            scenario.problem, everyone, replace(result.goal, at_most=()), jobs
        )
    number = {station: at for at, station in enumerate(everyone)}
    rows = [np.array([number[station] for station in layout], np.intp) for layout in layouts]
    before, after, *others = map(objective.score, rows)
    if not math.isfinite(result.score_before) and "warning" in result.goal.minimized:
        before = math.inf
    return WhatIf(scenario.changed, scenario.description, before, after, next(iter(others), None))
