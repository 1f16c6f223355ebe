"""Drafting a problem from a mapped fault trace."""

from pathlib import Path

from problems.errors import InputError
from problems.formats.shapes.features import Feature
from problems.loading.crust import build_layers
from problems.loading.earthquake import subfault_count
from problems.loading.settings import MediumSettings
from problems.loading.starter.draft import VELOCITY_KM_S, Draft, Toml, rounded
from problems.loading.traces.picking import title
from problems.loading.traces.scaling import FINEST_SUBFAULT_KM
from problems.loading.traces.trace import TraceRequest, trace_fault
from problems.model.problem import moment_magnitude, seismic_moment_nm
from problems.wording import listing

# The crust and mantle of ak135 (Kennett et al., 1995), slower in the top 4 km, with round Q.
_CRUST = Path(__file__).with_name("layers.csv")
_FEWEST_SUBFAULTS = 4
_MOST_SLIP_M = 60


def from_trace(request: TraceRequest, picked: list[Feature] | None = None) -> Draft:
    draft = Draft()
    traced = trace_fault(request, draft.guesses, picked)
    draft.magnitude, draft.sections = traced.magnitude, traced.names
    first, *others = segments = traced.segments
    shared = {key: value for key, value in first.items() if all(s[key] == value for s in others)}
    own = [{key: value for key, value in s.items() if key not in shared} for s in segments]
    extents_km = [(segment["length_km"], segment["width_km"]) for segment in segments]
    size_km = draft.subfault_km(extents_km, FINEST_SUBFAULT_KM)
    name = title(traced.names) or request.path.stem
    source = f"{listing(traced.names, 20)} in " * bool(traced.names) + request.path.name
    draft.document = {
        "name": f"{name}, Mw {traced.magnitude:.1f}",
        "provenance": f"The fault is simplified from the trace of {source}.",
        "fault": {
            **shared,
            "slip_m": 1,
            "subfault_km": _even_rows(size_km, extents_km),
            "segment": own if others else [],
        },
    }
    hypocenter_km = [round(first["length_km"] / 2, 3), round(first["width_km"] * 2 / 3, 3)]
    with_generic_earthquake(draft, {"hypocenter_km": hypocenter_km}, size_km)
    return draft


def with_generic_earthquake(draft: Draft, start: Toml, size_km: float) -> None:
    """Give a draft's fault a generic crust and ruptures, and the slip of the draft's magnitude."""
    draft.document["provenance"] += (
        " The slip is uniform, and the crust, the hypocentres and the rupture velocity are "
        "generic, not local."
    )
    draft.document |= {
        "rupture": [start | {"velocity_km_s": VELOCITY_KM_S, "ensemble": "3x1"}],
        "medium": {"file": draft.enlist(_CRUST)},
        "recording": {"interval_s": rounded(size_km / VELOCITY_KM_S / 2.5)},
        "errors": {"travel_time_fraction": 0.03},
    }
    layers = build_layers(MediumSettings(file=_CRUST.name), _CRUST, [])
    of_one_metre = moment_magnitude(seismic_moment_nm(draft.fault(), layers))
    slip_m = float(f"{10 ** (1.5 * (draft.magnitude - of_one_metre)):.3g}")
    if slip_m > _MOST_SLIP_M:
        raise InputError(
            f"Mw {draft.magnitude:g} would need {slip_m:g} m of slip on this fault; "
            "give a larger fault or a smaller magnitude"
        )
    draft.document["fault"]["slip_m"] = slip_m
    draft.guesses += [
        f"slip_m = {slip_m:g} gives Mw {draft.magnitude:g} on this area and in this crust",
        f"{_CRUST.name} is a generic crust; put a local one in its place if you have one",
        f"the rupture is taken to start at either end or in the middle, two thirds of the way "
        f"down, and to run at {VELOCITY_KM_S} km/s",
        f"interval_s = {draft.document['recording']['interval_s']:g} follows the subfaults' size",
    ]
    if len(draft.fault().subfaults) < _FEWEST_SUBFAULTS:
        draft.guesses.append(
            "so small a rupture is little more than a point: the plan serves its size, not its slip"
        )


def _even_rows(size_km: float, extents_km: list[tuple[float, float]]) -> float | list[float]:
    """Return a `subfault_km` that gives segments of much the same width equally many rows.

    With a single size, rounding alone could give them different numbers.
    """
    widths_km = [width_km for _, width_km in extents_km]
    rows = {subfault_count(width_km, size_km) for width_km in widths_km}
    return size_km if len(rows) == 1 else [size_km, round(max(widths_km) / max(rows), 1)]
