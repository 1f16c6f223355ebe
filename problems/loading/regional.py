"""A region's earthquakes, built from the [[earthquake]] tables of its file."""

from collections.abc import Callable
from pathlib import Path

from problems.errors import InputError
from problems.limits import MAX_EARTHQUAKES, MAX_FAULT_KM
from problems.loading.settings import RegionSettings
from problems.model.fault import Fault
from problems.model.geography import distance_km
from problems.model.problem import Problem
from problems.model.regional import Earthquake, RegionalProblem
from problems.wording import listing


def build_region(
    settings: RegionSettings,
    path: Path,
    notes: list[str],
    read: Callable[[str, list[str]], Problem],
) -> RegionalProblem:
    """Build a region without its stations and sites. `read(file, notes)` loads one earthquake."""
    _check_tables(settings, path)
    earthquakes: list[Earthquake] = []
    for number, table in enumerate(settings.earthquake, 1):
        try:
            problem = read(table.file, notes)
            _check_distance(problem, earthquakes[0].problem if earthquakes else problem)
        except InputError as error:
            raise InputError(f"{path}: [[earthquake]] number {number}: {error}") from error
        weight = table.rate_per_year or table.weight or 1.0
        earthquakes.append(Earthquake(problem, weight, table.rate_per_year))
    names = [earthquake.problem.name for earthquake in earthquakes]
    if repeated := listing(name for name in names if names.count(name) > 1):
        notes.append(f"several earthquakes have one name ({repeated}); each of them counts")
    segments = (segment for each in earthquakes for segment in each.problem.fault.segments)
    return RegionalProblem(
        "",
        Fault(tuple(segments)),
        ruptures=(),
        layers=(),
        interval_s=0.0,
        earthquakes=tuple(earthquakes),
        over_earthquakes=settings.search.over_earthquakes,
        life_years=settings.life_years,
    )


def _check_tables(settings: RegionSettings, path: Path) -> None:
    tables = settings.earthquake
    if not 1 <= len(tables) <= MAX_EARTHQUAKES:
        raise InputError(
            f"{path} lists {len(tables):,} earthquakes, and a region takes 1 to {MAX_EARTHQUAKES}"
        )
    with_rates = any(table.rate_per_year for table in tables)
    for number, table in enumerate(tables, 1):
        if with_rates and (table.weight or not table.rate_per_year):
            flaw = "has a weight" if table.weight else "has no rate_per_year"
            raise InputError(
                f"{path}: [[earthquake]] number {number} {flaw}; rates and weights do not mix, so "
                "give every earthquake a rate_per_year alone, or none of them"
            )


def _check_distance(problem: Problem, first: Problem) -> None:
    here, there = problem.fault.frame, first.fault.frame
    apart_km = distance_km(here.latitude, here.longitude, there.latitude, there.longitude)
    if apart_km > MAX_FAULT_KM:
        raise InputError(
            f"{problem.name} is {apart_km:,.0f} km from {first.name} and the limit is "
            f"{MAX_FAULT_KM:,} km; check its position, or plan two regions"
        )
