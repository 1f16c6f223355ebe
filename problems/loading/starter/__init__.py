"""A first problem file: from a trace, a fault model or a bundled case, and a list of stations."""

import tomllib
from pathlib import Path

from problems.errors import InputError
from problems.formats.stations.filters import StationFilter
from problems.loading import bundled
from problems.loading.starter.draft import Draft, Toml
from problems.loading.starter.from_database import RegionRequest, from_database
from problems.loading.starter.from_model import from_model
from problems.loading.starter.from_surface import SurfaceRequest, from_surface
from problems.loading.starter.from_trace import from_trace
from problems.loading.starter.grid import WIDEST_MARGIN_KM, add_grid
from problems.loading.starter.network import add_network, move_fault_to_network
from problems.loading.traces.trace import TraceRequest

_DEFAULT_CASE = "parkfield"
# Sample files that are copied with a case, as inputs for trying `init` and `compare`.
_SAMPLES = ("trace.geojson", "proposal.csv", "by_eye.csv")


def starter(
    case: str | None = None,
    stations: Path | None = None,
    fault: Path | TraceRequest | SurfaceRequest | RegionRequest | None = None,
    only: StationFilter | None = None,
    seafloor_cost: float | None = None,
) -> Draft:
    """Draft a problem from a bundled case, with the user's files in place of its own.

    A bad file raises `InputError`.
    """
    only = only or StationFilter()
    if stations is None and any(vars(only).values()):
        raise InputError("--network, --channel, --instrument and --where pick from --stations")
    if seafloor_cost is not None and not 0 <= seafloor_cost <= 1e15:
        raise InputError(f"--seafloor-cost should be a cost of 0 or more, not {seafloor_cost:g}")
    if fault is None:
        draft = _from_case(case, own_stations=stations is not None)
    elif isinstance(fault, RegionRequest):
        draft = from_database(fault)
    elif isinstance(fault, SurfaceRequest):
        draft = from_surface(fault)
    else:
        draft = from_model(fault) if isinstance(fault, Path) else from_trace(fault)
    own_fault, traced = fault is not None, not isinstance(fault, Path | None)
    if own_fault and case is not None and stations is None:
        stations = bundled.case_folder(case) / "stations.csv"
    if stations is not None and case is None and not own_fault:
        move_fault_to_network(draft, stations, only)
        own_fault = True
    if own_fault:
        draft.document["search"] = {"criterion": "expected", "over_subfaults": "rms"}
        if not add_grid(draft, seafloor_cost is not None) and traced:
            raise InputError(
                f"there is no land within {WIDEST_MARGIN_KM} km of the fault; check that its "
                "longitudes come before its latitudes, or allow the sea with --seafloor-cost"
            )
    sites = draft.document["sites"]
    if seafloor_cost is not None:
        sites |= {"cost": 1, "seafloor_cost": seafloor_cost}
    if stations is not None:
        reach_km = max(100, 1.5 * draft.length_km())
        if traced:
            # Without the far stations that exist, new ones would seem to gain more than they do.
            reach_km = 100 + 1.5 * sites["margin_km"]
        add_network(draft, stations, only, reach_km)
    for name, earthquake in draft.earthquakes.items():
        _share_tables(draft.document, earthquake.document, "../" * name.count("/"))
    return draft


def _share_tables(region: Toml, earthquake: Toml, way_up: str) -> None:
    """Copy a region's search, sites and stations to an earthquake, so that its file runs alone."""
    earthquake |= {"search": region["search"], "sites": region["sites"]}
    if "stations" in region:
        earthquake["stations"] = region["stations"] | {"file": way_up + region["stations"]["file"]}


def _from_case(case: str | None, own_stations: bool) -> Draft:
    file = bundled.case_file(case or _DEFAULT_CASE)
    draft = Draft(tomllib.loads(file.read_text(encoding="utf-8")))
    named = [("medium", "file"), ("sites", "file"), ("sites", "within")]
    for table, key in named if own_stations else [*named, ("stations", "file")]:
        if key in draft.document.get(table, ()):
            draft.enlist(file.parent / draft.document[table][key])
    for listed in draft.document.get("earthquake", ()):
        document = tomllib.loads(file.with_name(listed["file"]).read_text(encoding="utf-8"))
        draft.earthquakes[listed["file"]] = Draft(document)
        draft.files[document["medium"]["file"]] = file.with_name(document["medium"]["file"])
    for name in _SAMPLES:
        if file.with_name(name).exists():
            draft.enlist(file.with_name(name))
    if own_stations:
        draft.document["provenance"] = (
            f"The fault and the crust are those of the bundled case {case}, "
            "whose position is a reconstruction."
        )
    elif case is None:
        draft.guesses.append(
            "this is the Parkfield example; --trace or --fault gives your own fault"
        )
    return draft
