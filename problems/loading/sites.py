"""Candidate sites: the places where a new station may stand."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np

from problems.errors import InputError
from problems.formats.files.text import beside
from problems.limits import MAX_GRID_NODES, MAX_SITES
from problems.loading.masks import Places, apply_masks
from problems.loading.settings import SiteSettings
from problems.loading.stations import select_stations
from problems.model.arrays import Floats
from problems.model.fault import Fault
from problems.model.problem import Problem, Region, Station
from problems.model.regional import RegionalProblem
from problems.wording import counted, listing

_DECIMALS = 5  # about a metre; a layout written to a file reads back as the same sites


def build_sites(
    settings: SiteSettings, fault: Fault, stations: Sequence[Station], path: Path, notes: list[str]
) -> tuple[tuple[Station, ...], Region]:
    """Return the candidate sites, from a file or a grid, and the region that limits them.

    `path` is the problem file.
    """
    taken = {station.code for station in stations}
    if settings.file is not None:
        sites, region = _from_file(settings, beside(path, settings.file), fault, path, notes)
        _note_missing_costs(sites, settings.file, notes)
        return _renamed(sites, taken, notes), region
    sites, region = _from_grid(settings, fault, path, notes)
    return _renamed(sites, taken, []), region


def on_edge(problem: Problem, stations: Sequence[Station]) -> list[Station]:
    """Return the stations on the search region's outer edge, where a wider one might do better.

    That edge is the grid's outermost nodes, or the convex hull of a file's sites. A coast or a
    forbidden area is not an edge: the search may not cross it anyway.
    """
    if not stations or not problem.sites:
        return []
    import shapely

    if problem.region.boundary:
        edge = shapely.LinearRing(problem.region.boundary[0][0])
    else:
        hull = shapely.multipoints(problem.positions_km(problem.sites)).convex_hull
        edge = hull.exterior if isinstance(hull, shapely.Polygon) else hull
    # Loose enough for rounded coordinates, and for a row that is straight only in degrees.
    tolerance_km = min(edge.length / 2000, (problem.region.spacing_km or math.inf) / 2) + 0.002
    away_km = shapely.distance(edge, shapely.points(problem.positions_km(stations)))
    return [s for s, km in zip(stations, away_km, strict=True) if km <= tolerance_km]


def first_release_sites(problem: Problem) -> dict[str, Station]:
    """Map the codes that the first release gave to the sites, where they differ from today's.

    That release numbered only the nodes that `within` and `exclude` left, and knew no other limit.
    """
    region = problem.region
    clipped = region.spacing_km and (region.within or region.exclude)
    if not clipped or region.land or region.seafloor or region.limits:
        return {}
    if isinstance(problem, RegionalProblem):
        return {}
    numbered = [replace(site, code=f"S{n:04d}") for n, site in enumerate(problem.sites, 1)]
    then = _renamed(numbered, {station.code for station in problem.stations}, [])
    return {old.code: now for old, now in zip(then, problem.sites, strict=True) if old != now}


def _from_file(
    settings: SiteSettings, file: Path, fault: Fault, path: Path, notes: list[str]
) -> tuple[list[Station], Region]:
    for key in ("spacing_km", "margin_km"):
        if key in settings.given():
            raise InputError(f"{path}: [sites] has both file and {key}; give a file or a grid")
    listed = select_stations(
        file, notes, fault=fault, within_km=settings.within_km, table="sites", kinds=()
    )
    latitude, longitude = np.array([(site.latitude, site.longitude) for site in listed]).T
    places = Places(latitude, longitude, fault.frame, path)
    permitted, seafloor, region = apply_masks(settings, places, notes)
    left_out = [site.code for site, keep in zip(listed, permitted, strict=True) if not keep]
    if left_out:
        notes.append(
            f"{file.name}: left out {counted(len(left_out), 'site')} that [sites] forbids "
            f"({listing(left_out)})"
        )
    if permitted.sum() > MAX_SITES:
        raise InputError(
            f"{file} has {permitted.sum():,} sites and the limit is {MAX_SITES:,}; "
            "set [sites] within_km or within"
        )
    return [_priced(listed[i], seafloor[i], settings) for i in np.flatnonzero(permitted)], region


def _from_grid(
    settings: SiteSettings, fault: Fault, path: Path, notes: list[str]
) -> tuple[list[Station], Region]:
    if settings.spacing_km is None or settings.margin_km is None:
        raise InputError(f"{path}: [sites] needs a file, or spacing_km and margin_km for a grid")
    if settings.within_km is not None:
        raise InputError(f"{path}: [sites] within_km cuts a file of sites; a grid has margin_km")
    nodes_km = grid_km(fault, settings.spacing_km, settings.margin_km, path)
    latitude, longitude = np.round(fault.frame.to_degrees(*nodes_km.reshape(-1, 2).T), _DECIMALS)
    places = Places(latitude, longitude, fault.frame, path)
    permitted, seafloor, region = apply_masks(settings, places, notes)
    if permitted.sum() > MAX_SITES:
        raise _too_fine(int(permitted.sum()), path)
    # A code counts all the grid's nodes, so that no mask changes it.
    sites = [
        _priced(
            Station(f"S{i + 1:04d}", float(latitude[i]), float(longitude[i])), seafloor[i], settings
        )
        for i in np.flatnonzero(permitted)
    ]
    corners = nodes_km[[0, 0, -1, -1, 0], [0, -1, -1, 0, 0]].tolist()
    boundary = ((tuple((east, north) for east, north in corners),),)
    return sites, replace(region, boundary=boundary, spacing_km=settings.spacing_km)


def grid_km(fault: Fault, spacing_km: float, margin_km: float, path: Path) -> Floats:
    """Return the nodes of a grid that is centred on the fault's surface projection.

    The shape is (along strike, across, 2), and the last axis is east and north in km.
    """
    corners = np.array([fault.corners_km(index)[:, :2] for index in range(len(fault.segments))])
    tops = corners[:, 1] - corners[:, 0]
    along = np.sum(tops * np.where(tops @ tops[0] < 0, -1, 1)[:, None], axis=0)
    axes = np.array([along, [along[1], -along[0]]]) / np.linalg.norm(along)
    extent = corners.reshape(-1, 2) @ axes.T
    low, high = extent.min(axis=0), extent.max(axis=0)
    steps = [int(half / spacing_km + 1e-9) for half in (high - low) / 2 + margin_km]
    nodes = math.prod(2 * side + 1 for side in steps)
    if nodes > MAX_GRID_NODES:
        raise _too_fine(nodes, path)
    offsets = np.meshgrid(*(np.arange(-side, side + 1) for side in steps), indexing="ij")
    return ((low + high) / 2 + spacing_km * np.stack(offsets, axis=-1)) @ axes


def _too_fine(nodes: int, path: Path) -> InputError:
    return InputError(
        f"{path}: the grid has {nodes:,} sites and the limit is {MAX_SITES:,}; "
        "raise [sites] spacing_km or lower margin_km"
    )


def _priced(site: Station, on_seafloor: bool, settings: SiteSettings) -> Station:
    """Fill in a site's cost and setup cost from [sites], unless it has its own.

    If the sea floor has a cost, a site on land costs 1 by default.
    """
    if site.setup_cost is None and settings.setup_cost:
        site = replace(site, setup_cost=settings.setup_cost)
    cost = settings.seafloor_cost if on_seafloor else settings.cost
    if cost is None and settings.seafloor_cost is not None:
        cost = 1.0
    return site if cost is None or site.cost is not None else replace(site, cost=cost)


def _note_missing_costs(sites: list[Station], file: str, notes: list[str]) -> None:
    free = [site.code for site in sites if site.cost is None]
    if 0 < len(free) < len(sites):
        notes.append(f"{file} gives no cost for {counted(len(free), 'site')} ({listing(free)})")


def _renamed(sites: list[Station], taken: set[str], notes: list[str]) -> tuple[Station, ...]:
    """Return the sites, with a suffix on each code that is also a station's."""
    used = taken | {site.code for site in sites}
    codes = {}
    for site in sites:
        if site.code in taken:
            options = (f"{site.code}-{number}" for number in count(2))
            codes[site.code] = next(code for code in options if code not in used)
            used.add(codes[site.code])
    if codes:
        notes.append(
            f"renamed {counted(len(codes), 'candidate site')} with the code of a station "
            f"({listing(f'{old} to {new}' for old, new in codes.items())})"
        )
    return tuple(replace(s, code=codes[s.code]) if s.code in codes else s for s in sites)
