"""Signs that a recommendation cannot be built, or leans on a weakness of its measure."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from fitness import Evaluation
from fitness.measures.assembly import build_blocks
from fitness.measures.blocks import Blocks
from fitness.measures.criteria import MEASURES, SIGMA
from optimizer.advice.gnss import gnss_warning
from optimizer.search.objectives.slip import slip_errors
from optimizer.search.task import Scored, Task
from problems import Problem, Station
from problems.loading.sites import on_edge
from problems.model.geography import Frame
from problems.places.coast import in_water
from problems.wording import listing

_SHIFT_KM = 0.3
_FRAGILE = 1.1


def cautions(
    after: Evaluation, added: Sequence[Station], score: float, task: Task, best: Scored
) -> Iterator[str]:
    problem = after.problem
    wet = [station.code for station in compress(added, in_water(added))]
    if wet and not problem.region.seafloor:
        yield (
            f"recommended in the water: {listing(wet)}; "
            "land = true under [sites] keeps sites off the sea and lakes"
        )
    outermost = listing(station.code for station in on_edge(problem, added))
    edge = f"recommended on the edge of the search region: {outermost}"
    if (measure := MEASURES[problem.slip_criterion]).realistic:
        if outermost:
            yield f"{edge}; a wider region may hold better sites"
        if warning := gnss_warning(problem, after.stations):
            yield warning
        return
    resolvable = math.isfinite(after.score(measure, "worst"))
    if resolvable and math.isinf(score):
        yield "no layout that was tried resolves every subfault once a station is lost"
    if not resolvable:
        yield "no layout tried resolves every subfault: add stations, or use larger subfaults"
        return
    if outermost:
        fraction = problem.errors.travel_time_fraction
        setting = f"is {fraction:g}; try a larger one" if fraction else "is 0; try 0.03"
        yield (
            f"{edge}; distance costs little in sigma unless the timing error grows with it, which "
            f"[errors] travel_time_fraction sets (it {setting})"
        )
    if not added or after.errors(SIGMA).skipped:
        return
    if (sigma := _sigma_off_site(after, added, task, best)) > _FRAGILE * after.sigma_max:
        text = (
            f"the layout is fragile: with the new stations {1e3 * _SHIFT_KM:g} m off their sites, "
            f"sigma is {sigma:.3g} instead of {after.sigma_max:.3g}"
        )
        if any(abs((segment.strike_deg + 45) % 90 - 45) < 10 for segment in problem.fault.segments):
            text += (
                ". Sigma overrates sites in line with a fault that runs north-south or east-west: "
                "bar a strip along that line with [sites] exclude"
            )
        yield text


def _sigma_off_site(after: Evaluation, added: Sequence[Station], task: Task, best: Scored) -> float:
    problem, layout = after.problem, task.layout(best.indices)
    blocks, kept = slip_errors(task.objective)[0].blocks, layout[~task.limits.is_new[layout]]
    if not isinstance(blocks, Blocks):  # the coherent error's terms
        blocks = build_blocks(problem, after.stations)
        kept = np.arange(len(kept))
    shifted = build_blocks(problem, [_off_its_site(problem, station) for station in added])
    return float(
        blocks.errors_at(blocks.normal(kept) + shifted.normal(np.arange(len(added)))).max()
    )


def _off_its_site(problem: Problem, station: Station) -> Station:
    """Shift a station across the strike, the direction in which the radiation changes fastest."""
    strike = math.radians(problem.fault.segments[0].strike_deg)
    latitude, longitude = Frame(station.latitude, station.longitude).to_degrees(
        _SHIFT_KM * math.cos(strike), -_SHIFT_KM * math.sin(strike)
    )
    return replace(station, latitude=float(latitude), longitude=float(longitude))
