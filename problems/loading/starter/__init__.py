"""A first problem file: from a trace, a fault model or a bundled case, and a list of stations."""

import tomllib
from pathlib import Path

from problems.errors import InputError
from problems.formats.stations.filters import StationFilter
from problems.loading import bundled
from problems.loading.starter.draft import Draft
from problems.loading.starter.from_model import from_model
from problems.loading.starter.from_trace import from_trace
from problems.loading.starter.grid import WIDEST_MARGIN_KM, add_grid
from problems.loading.starter.network import add_network, move_fault_to_network
from problems.loading.traces.trace import TraceRequest

_DEFAULT_CASE = "parkfield"
_SAMPLES = ("trace.geojson", "proposal.csv")  # beside a case, to try `init` and `compare` on


def starter(
    case: str | None = None,
    stations: Path | None = None,
    fault: Path | TraceRequest | None = None,
    only: StationFilter | None = None,
    seafloor_cost: float | None = None,
) -> Draft:
    """The case, with the user's files in place of its own. Bad files raise `InputError`."""
    only = only or StationFilter()
    if stations is None and any(vars(only).values()):
        raise InputError("--network, --channel, --instrument and --where pick from --stations")
    if seafloor_cost is not None and not 0 <= seafloor_cost <= 1e15:
        raise InputError(f"--seafloor-cost should be a cost of 0 or more, not {seafloor_cost:g}")
    if fault is None:
        draft = _from_case(case, own_stations=stations is not None)
    else:
        draft = from_model(fault) if isinstance(fault, Path) else from_trace(fault)
        if case is not None and stations is None:
            stations = bundled.case_folder(case) / "stations.csv"
    own_fault = fault is not None
    if stations is not None and case is None and not own_fault:
        move_fault_to_network(draft, stations, only)
        own_fault = True
    if own_fault:
        draft.document["search"] = {"criterion": "expected"}
        if not add_grid(draft, seafloor_cost is not None) and isinstance(fault, TraceRequest):
            raise InputError(
                f"there is no land within {WIDEST_MARGIN_KM} km of the trace; check that its "
                "longitudes come before its latitudes, or allow the sea with --seafloor-cost"
            )
    sites = draft.document["sites"]
    if seafloor_cost is not None:
        sites |= {"cost": 1, "seafloor_cost": seafloor_cost}
    if stations is not None:
        length_km = sum(plane.length_km for plane in draft.fault().segments)
        reach_km = max(100, 1.5 * length_km)
        if isinstance(fault, TraceRequest):
            # Without the far stations that exist, new ones would seem to gain more than they do.
            reach_km = 100 + 1.5 * sites["margin_km"]
        add_network(draft, stations, only, reach_km)
    return draft


def _from_case(case: str | None, own_stations: bool) -> Draft:
    file = bundled.case_file(case or _DEFAULT_CASE)
    draft = Draft(tomllib.loads(file.read_text(encoding="utf-8")))
    named = [("medium", "file"), ("sites", "file"), ("sites", "within")]
    for table, key in named if own_stations else [*named, ("stations", "file")]:
        if key in draft.document[table]:
            draft.enlist(file.parent / draft.document[table][key])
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
