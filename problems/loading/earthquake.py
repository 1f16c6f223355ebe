"""The fault and its ruptures in the crust, built from the [fault] and [[rupture]] settings."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from problems.errors import InputError
from problems.formats.faults.reader import read_source_model
from problems.formats.faults.source_model import SourceModel
from problems.formats.files.text import beside, clean
from problems.limits import MAX_DEPTH_KM, MAX_FAULT_KM, MAX_RUPTURES, MAX_SUBFAULTS
from problems.loading.crust import build_layers
from problems.loading.file_moment import with_file_moment
from problems.loading.settings import FaultSettings, RuptureSettings, Settings
from problems.model.ensemble import parse_counts, spread
from problems.model.fault import Fault, Rupture, Segment
from problems.model.geography import distance_km, wrap_longitude
from problems.model.problem import Layer
from problems.model.uncertainty import SlipPattern

_SHALLOWEST_SOURCE_KM = 0.01
_GEOMETRY = ("latitude", "longitude", "top_km", "length_km", "width_km", "strike", "dip")
_GRID = ("subfaults", "subfault_km")


def build_earthquake(
    settings: Settings, path: Path, notes: list[str]
) -> tuple[Fault, tuple[Rupture, ...], tuple[Layer, ...]]:
    """Build the fault, its ruptures and the crust. `path` is the problem file.

    The two depend on each other: a crust from a file is cut to suit the fault's depth, and a fault
    from a file is given its moment with that crust's rigidity.
    """
    fault, model = build_fault(settings.fault, path, notes)
    bottom_km = max(fault.corners_km(index)[-1, 2] for index in range(len(fault.segments)))
    layers = build_layers(settings.medium, path, notes, float(bottom_km))
    if model is not None and settings.fault.slip_m is None:
        fault = with_file_moment(
            fault, model, layers, beside(path, settings.fault.file or ""), notes
        )
    try:
        return fault, _ruptures(fault, settings.rupture, model), layers
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def slip_patterns(settings: FaultSettings, path: Path) -> tuple[SlipPattern, ...] | None:
    """Return the fault file's slip in m on each segment, or None if it has no subfaults."""
    if settings.file is None:
        return None
    model = read_source_model(beside(path, settings.file), [])
    return tuple(points.pattern() for points in model.slip) or None


def build_fault(
    settings: FaultSettings, path: Path, notes: list[str]
) -> tuple[Fault, SourceModel | None]:
    """Return the fault, and the published model that it comes from, if any."""
    model = None
    if settings.file is not None:
        model = read_source_model(beside(path, settings.file), notes)
    try:
        fault = Fault(tuple(_segment(*keys) for keys in _segment_keys(settings, model)))
        _check_fault(fault, settings)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return fault, model


def _segment_keys(settings: FaultSettings, model: SourceModel | None) -> list[tuple[str, dict]]:
    """Return each segment's label for messages, and its keys with defaults taken from [fault]."""
    shared = settings.given()
    if model is not None:
        for key in (*_GEOMETRY, "segment"):
            if key in shared:
                raise InputError(f"[fault] has both file and {key}; the file gives the geometry")
        if "subfaults" in shared and len(model.planes) > 1:
            raise InputError(
                f"[fault] {settings.file} has {len(model.planes)} segments; "
                "give subfault_km in place of subfaults"
            )
        # A slip that nothing gives is set later, from the moment.
        return [("[fault]", {"slip_m": 1.0} | plane.given() | shared) for plane in model.planes]
    if not settings.segment:
        return [("[fault]", shared)]
    segments = []
    for number, segment in enumerate(settings.segment, 1):
        own = segment.given()
        replaced = _GRID if own.keys() & _GRID else ()
        inherited = {key: value for key, value in shared.items() if key not in replaced}
        segments.append((f"[[fault.segment]] number {number}", inherited | own))
    return segments


def _segment(place: str, keys: dict) -> Segment:
    missing = [key for key in (*_GEOMETRY, "rake", "slip_m") if key not in keys]
    if missing:
        raise InputError(f"{place} needs {', '.join(missing)}")
    if all(key in keys for key in _GRID):
        raise InputError(f"{place} has both subfaults and subfault_km; give one")
    if not any(key in keys for key in _GRID):
        raise InputError(
            f"{place} needs subfault_km, the size of the patches to resolve (as in "
            "subfault_km = 5), or subfaults, their numbers along strike and down dip"
        )
    counts = keys.get("subfaults") or (
        subfault_count(keys["length_km"], keys["subfault_km"][0]),
        subfault_count(keys["width_km"], keys["subfault_km"][1]),
    )
    return Segment(
        latitude=keys["latitude"],
        longitude=wrap_longitude(keys["longitude"]),
        top_km=keys["top_km"],
        length_km=keys["length_km"],
        width_km=keys["width_km"],
        strike_deg=keys["strike"],
        dip_deg=keys["dip"],
        rake_deg=keys["rake"],
        slip_m=keys["slip_m"],
        subfaults=counts,
    )


def subfault_count(extent_km: float, size_km: float) -> int:
    """Return the number of equal parts of `extent_km` that comes nearest to `size_km` each.

    The extent itself never changes.
    """
    return max(1, int(extent_km / size_km + 0.5))


def _check_fault(fault: Fault, settings: FaultSettings) -> None:
    count = sum(columns * rows for columns, rows in (plane.subfaults for plane in fault.segments))
    if count > MAX_SUBFAULTS:
        by_size = any(table.subfault_km for table in (settings, *settings.segment))
        raise InputError(
            f"the fault has {count:,} subfaults and the limit is {MAX_SUBFAULTS:,}; "
            + ("raise [fault] subfault_km" if by_size else "lower [fault] subfaults")
        )
    first = fault.segments[0]
    for number, plane in enumerate(fault.segments, 1):
        name = f"segment {number}" if len(fault.segments) > 1 else "the fault"
        height_km = plane.width_km * np.sin(np.radians(plane.dip_deg))
        if plane.top_km + height_km / plane.subfaults[1] / 2 < _SHALLOWEST_SOURCE_KM:
            raise InputError(f"{name} has subfaults at the surface; raise top_km or dip")
        if plane.top_km + height_km > MAX_DEPTH_KM:
            raise InputError(
                f"{name} reaches a depth of {plane.top_km + height_km:.0f} km and the limit is "
                f"{MAX_DEPTH_KM} km; lower top_km or width_km"
            )
        apart_km = distance_km(first.latitude, first.longitude, plane.latitude, plane.longitude)
        if apart_km > MAX_FAULT_KM:
            raise InputError(
                f"{name} is {apart_km:,.0f} km from segment 1 and the limit is "
                f"{MAX_FAULT_KM:,} km; check its latitude and longitude"
            )
    if len(np.unique(fault.subfaults.position_km.round(6), axis=0)) < count:
        raise InputError("two segments have subfaults at the same place; is one a repeat?")


def _ruptures(
    fault: Fault, scenarios: list[RuptureSettings], model: SourceModel | None
) -> tuple[Rupture, ...]:
    if not scenarios and model is None:
        raise InputError("a [[rupture]] table is missing; give its hypocenter_km and velocity_km_s")
    ruptures: list[Rupture] = []
    for number, scenario in enumerate(scenarios or [RuptureSettings()], 1):
        try:
            ruptures += _scenario(fault, scenario, model, number, alone=len(scenarios) < 2)
        except InputError as error:
            place = f"[[rupture]] number {number}:" if len(scenarios) > 1 else "[[rupture]]"
            raise InputError(f"{place} {error}") from error
    if len(ruptures) > MAX_RUPTURES:
        raise InputError(
            f"there are {len(ruptures):,} ruptures and the limit is {MAX_RUPTURES}; "
            "give fewer [[rupture]] tables or a smaller ensemble"
        )
    names = [rupture.name for rupture in ruptures]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"two ruptures have the name {name!r}; give each its own")
    return tuple(ruptures)


def _scenario(
    fault: Fault, scenario: RuptureSettings, model: SourceModel | None, number: int, alone: bool
) -> list[Rupture]:
    segment, hypocenter_km = _hypocenter(fault, scenario, model)
    velocity_km_s = scenario.velocity_km_s or (model and model.velocity_km_s)
    if not velocity_km_s:
        raise InputError("needs velocity_km_s" + (", which the fault file lacks" if model else ""))
    plane = fault.segments[segment]
    rupture = Rupture(
        name=clean(scenario.name or "") or f"rupture {number}",
        hypocenter_km=hypocenter_km,
        velocity_km_s=velocity_km_s,
        rise_time_s=scenario.rise_time_s or plane.length_km / plane.subfaults[0] / velocity_km_s,
        segment=segment,
        weight=scenario.weight,
    )
    if scenario.ensemble is None:
        return [rupture]
    members = spread(fault, rupture, *parse_counts(scenario.ensemble))
    return members if alone else [replace(m, name=f"{rupture.name}: {m.name}") for m in members]


def _hypocenter(
    fault: Fault, scenario: RuptureSettings, model: SourceModel | None
) -> tuple[int, tuple[float, float]]:
    segment = (scenario.segment or 1) - 1
    if segment >= len(fault.segments):
        raise InputError(f"segment = {segment + 1}, but the fault has {len(fault.segments)}")
    plane = fault.segments[segment]
    if scenario.hypocenter_km is None:
        if scenario.segment is None and model is not None and model.hypocenter is not None:
            return model.hypocenter
        if scenario.ensemble is not None:
            return segment, (plane.length_km / 2, plane.width_km / 2)
        raise InputError("needs hypocenter_km = [along strike, down dip]")
    along_km, down_km = scenario.hypocenter_km
    if not (0 <= along_km <= plane.length_km and 0 <= down_km <= plane.width_km):
        name = f"segment {segment + 1}" if len(fault.segments) > 1 else "the fault"
        raise InputError(
            f"hypocenter_km = [{along_km:g}, {down_km:g}] is off {name}, which runs from 0 to "
            f"{plane.length_km:g} km along strike and from 0 to {plane.width_km:g} km down dip"
        )
    return segment, (along_km, down_km)
