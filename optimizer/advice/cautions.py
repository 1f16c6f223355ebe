"""Signs that a recommendation leans on a weakness of sigma."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from fitness import Evaluation, evaluate
from problems import Problem, Station
from problems.loading.sites import on_edge
from problems.model.geography import Frame
from problems.wording import listing

_SHIFT_KM = 0.3
_FRAGILE = 1.1


def cautions(after: Evaluation, added: Sequence[Station], score: float) -> Iterator[str]:
    problem = after.problem
    if after.resolvable and math.isinf(score):
        yield "no layout that was tried resolves every subfault once a station is lost"
    if not after.resolvable:
        yield "no layout tried resolves every subfault: add stations, or use larger subfaults"
        return
    if outermost := on_edge(problem, added):
        fraction = problem.errors.travel_time_fraction
        setting = f"is {fraction:g}; try a larger one" if fraction else "is 0; try 0.03"
        yield (
            f"recommended on the edge of the search region: {listing(s.code for s in outermost)}; "
            "distance costs little in sigma unless the timing error grows with it, which "
            f"[errors] travel_time_fraction sets (it {setting})"
        )
    shifted = [_off_its_site(problem, s) if s in added else s for s in after.stations]
    if added and (sigma := evaluate(problem, shifted).sigma_max) > _FRAGILE * after.sigma_max:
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


def _off_its_site(problem: Problem, station: Station) -> Station:
    """Across the strike, the direction in which the radiation changes fastest."""
    strike = math.radians(problem.fault.segments[0].strike_deg)
    latitude, longitude = Frame(station.latitude, station.longitude).to_degrees(
        _SHIFT_KM * math.cos(strike), -_SHIFT_KM * math.sin(strike)
    )
    return replace(station, latitude=float(latitude), longitude=float(longitude))
