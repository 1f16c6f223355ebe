"""Loading a problem from its file, or from the name of a bundled case."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from problems.errors import InputError
from problems.formats.files.text import beside, clean
from problems.loading import bundled
from problems.loading.earthquake import build_earthquake
from problems.loading.instruments import build_instruments
from problems.loading.network import build_network
from problems.loading.operations import build_money, build_outages
from problems.loading.problem_file import read_settings
from problems.loading.purposes import build_aims, build_shaking, build_warning
from problems.loading.regional import build_region
from problems.loading.settings import NetworkSettings, RegionSettings, Settings
from problems.loading.sites import build_sites
from problems.loading.stations import StationSource
from problems.loading.uncertainty import build_uncertainty
from problems.model.instruments import Instrument
from problems.model.problem import Errors, Problem, Region, Station
from problems.model.regional import single_faults
from problems.wording import suggestion

PROBLEM_FILE = "problem.toml"  # what a folder given as the problem holds

_LIKE_MONEY = 100  # a cost this high is hardly meant as a factor


def load_problem(
    source: str | PathLike[str], *, stations: "StationSource | None" = None
) -> Problem:
    """Read a problem from its TOML file, or load a bundled case.

    Args:
        source: The path of a problem file, a folder that holds `problem.toml`, or the name of a
            bundled case such as "parkfield".
        stations: Stations to use in place of the problem's own: a station file, `Station`s or an
            ObsPy `Inventory`. Positions are in degrees.

    Returns:
        The problem, with its fault, ruptures, crust, stations and candidate sites. A file of
        `[[earthquake]]` tables gives a `RegionalProblem`. `Problem.notes` tells what was merged,
        left out or assumed.

    Raises:
        InputError: If the problem, or a file that it names, is missing or invalid.
    """
    path = _locate(source)
    notes: list[str] = []
    settings = read_settings(path, notes)
    problem: Problem
    if isinstance(settings, RegionSettings):
        problem = build_region(settings, path, notes, partial(_listed_earthquake, path))
    else:
        problem = _earthquake(settings, path, notes)
    fault = problem.fault
    instruments = build_instruments(settings, path, single_faults(problem))
    network = build_network(settings.stations, stations, instruments, fault, path, notes)
    sites: tuple[Station, ...] = ()
    region = Region()
    if settings.sites is not None and not settings.sites.offers_upgrades_only:
        sites, region = build_sites(settings.sites, fault, network, path, notes)
    _note_two_prices(sites, instruments, notes)
    warning = build_warning(settings.warning, fault, path, notes)
    shaking = build_shaking(settings.shaking, fault, path, notes)
    outages = build_outages(settings, network + sites, notes)
    return replace(
        problem,
        **_labels(settings, path),
        stations=network,
        sites=sites,
        min_separation_km=settings.sites.min_separation_km if settings.sites else 0.0,
        region=region,
        notes=tuple(dict.fromkeys(notes)),
        criterion=settings.search.criterion if settings.search else "sigma",
        over_subfaults=settings.search.over_subfaults if settings.search else "worst",
        instruments=instruments,
        warning=warning,
        shaking=shaking,
        money=build_money(settings),
        outages=outages,
        **build_aims(settings.search, path),
    )


def _note_two_prices(
    sites: Sequence[Station], instruments: Sequence[Instrument], notes: list[str]
) -> None:
    """Warn if both the sites and the instruments seem priced in money, since the two multiply."""
    site_cost = min((site.cost or 0.0 for site in sites), default=0.0)
    price = max((kind.cost for kind in instruments if kind.for_sale), default=0.0)
    if min(site_cost, price) >= _LIKE_MONEY:
        notes.append(
            f"a site's cost multiplies the instrument's, so a station costs {site_cost:,.0f} times "
            f"{price:,.0f} or more. To add the two, give the sites a setup_cost in place of a cost"
        )


def _labels(settings: NetworkSettings, path: Path) -> dict[str, Any]:
    name = clean(settings.name or "") or path.stem
    return {"name": name, "provenance": " ".join(settings.provenance.split())}


def _earthquake(settings: Settings, path: Path, notes: list[str]) -> Problem:
    """Build the problem of one earthquake, without its stations and sites."""
    fault, ruptures, layers = build_earthquake(settings, path, notes)
    return Problem(
        **_labels(settings, path),
        fault=fault,
        ruptures=ruptures,
        layers=layers,
        interval_s=settings.recording.interval_s,
        errors=Errors(**settings.errors.given()) if settings.errors else Errors(),
        uncertainty=build_uncertainty(settings, fault, path),
    )


def _listed_earthquake(region_file: Path, name: str, notes: list[str]) -> Problem:
    path = beside(region_file, name)
    if bundled.is_case(name) and not os.path.lexists(path):
        path = bundled.case_file(name)
    elif os.path.isdir(path):  # noqa: PTH112 - never raises
        path /= PROBLEM_FILE
    settings = read_settings(path, notes)
    if isinstance(settings, RegionSettings):
        raise InputError(f"{path} is a region itself; list its earthquakes' files instead")
    return _earthquake(settings, path, notes)


def _locate(source: str | PathLike[str]) -> Path:
    """Return the path of the problem file that `source` names.

    The user's own file, or folder with a problem file, comes before a bundled case of that name.
    """
    path = Path(source)
    try:
        if path.exists() and not path.is_dir():
            return path
        own = (path / PROBLEM_FILE).is_file()
        if not own and isinstance(source, str) and bundled.is_case(source):
            return bundled.case_file(source)
        if path.is_dir():
            return path / PROBLEM_FILE
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"the problem file {path} does not exist")
    raise InputError(
        f"{source} is neither a problem file nor a bundled case"
        f"{suggestion(path.name, bundled.NAMES)}. The cases are {', '.join(bundled.NAMES)}"
    )
