"""The map's HTML. The template escapes users' text, and the script never sees any."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from optimizer.reports.interactive.canvas import SIDE, Canvas
from optimizer.reports.plan import Plan
from optimizer.reports.plots import maps, markers, style
from optimizer.search.pairing import Pair
from problems import Problem, Station
from problems.model.arrays import Floats
from problems.model.problem import Outline
from problems.places.coast import COAST_CREDIT
from problems.places.towns import TOWNS_CREDIT, towns_within

Facts = Sequence[tuple[str, str]]  # plain text: a label, and what it labels

_MOST_TOWNS = 400
_MOST_SITES = 20_000


@dataclass(frozen=True)
class _Pin:
    kind: str
    place: Floats
    title: str
    facts: Facts
    step: int | str | None = None
    instrument: str | None = None


def interactive_map(
    problem: Problem,
    stations: Sequence[Station],
    moves: Sequence[Pair] = (),
    areas: Sequence[Outline] = (),
    backups: Sequence[tuple[int, Station]] = (),
    details: Mapping[str, Facts] | None = None,
) -> str:
    """Return the HTML of a layout's interactive map.

    `Plan` explains the arguments. A click on a station shows the `details` of its code.
    """
    plan = Plan(problem, stations, moves, areas, backups)
    corners = maps.fault_corners(problem)
    first_view = np.vstack([*corners, maps.places(problem, plan.in_view)])
    sites = maps.places(problem, problem.sites)
    canvas = Canvas.around(np.vstack([first_view, maps.places(problem, problem.stations), sites]))
    routes = [maps.places(problem, [old, new]) for old, new, _ in moves if old and new]

    def outlined(*outlines: Outline) -> str:
        rings = (ring for outline in outlines for polygon in outline for ring in polygon)
        return canvas.path(maps.from_km(problem, ring) for ring in rings)

    environment = Environment(
        loader=PackageLoader(__package__, ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("map.html").render(
        side=SIDE,
        canvas=canvas,
        colours=style,
        first_view=[*canvas.units(first_view).min(axis=0), *canvas.units(first_view).max(axis=0)],
        layers=[
            *canvas.ground(),
            ("within", outlined(problem.region.within)),
            ("exclude", outlined(problem.region.exclude)),
            ("sites", canvas.dots(sites) if len(sites) <= _MOST_SITES else ""),
            *(("area", outlined(area)) for area in areas),
            ("plane", canvas.path(np.vstack([ring, ring[:1]]) for ring in corners)),
            ("trace", canvas.path(ring[:2] for ring in corners)),
            ("route", canvas.path(routes)),
        ],
        towns=[
            (town.name, canvas.units(np.array([town.longitude, town.latitude])))
            for town in towns_within(canvas.window)[:_MOST_TOWNS]
        ],
        pins=list(_pins(plan, details or {})),
        instruments={
            kind: shape[1]
            for kind in sorted({station.instrument for station in stations})
            if (shape := markers.shape(problem, kind))
        },
        has_areas=any(areas),
        credits=(COAST_CREDIT, TOWNS_CREDIT),
    )


def _pins(plan: Plan, details: Mapping[str, Facts]) -> Iterator[_Pin]:
    """Yield the map's markers, the most important last so that they lie on top."""
    problem, steps = plan.problem, plan.steps

    def pin(kind: str, role: str, station: Station, step: int | str | None) -> _Pin:
        facts = [("Name", station.name)] if station.name else []
        facts += [("Position", f"{station.latitude:.5f}, {station.longitude:.5f}")]
        facts += [("Instrument", station.instrument)]
        facts = list((dict(facts) | dict(details.get(station.code, ()))).items())
        place = maps.places(problem, [station])[0]
        return _Pin(kind, place, f"{role}: {station.code}", facts, step, station.instrument)

    for station in plan.kept:
        yield pin("kept", "Station", station, None)
    for rupture, place in zip(problem.ruptures, maps.epicenters(problem), strict=True):
        depth = f"{problem.fault.hypocenter_km(rupture)[2]:.1f} km"
        yield _Pin("star", place, "Hypocentre", [("Rupture", rupture.name), ("Depth", depth)])
    for site, numbers in plan.backup_steps.items():
        role = f"Backup for site{'s' * (len(numbers) > 1)} {', '.join(numbers)}"
        yield pin("backup", role, site, " ".join(numbers))
    for station in plan.retired:
        yield pin("retired", "Station to retire", station, steps.get(station))
    for site in plan.new:
        yield pin("new", f"New site {steps.get(site, '')}".strip(), site, steps.get(site))
