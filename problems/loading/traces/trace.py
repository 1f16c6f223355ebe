"""From a trace, and what the user adds to it, to the segments of a problem file."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from problems.errors import InputError
from problems.formats.shapes.features import Feature
from problems.limits import MAX_DEPTH_KM, MAX_FAULT_KM
from problems.loading.traces.attributes import Attributes, azimuth_deg, read_attributes
from problems.loading.traces.picking import fault_name, pick_faults
from problems.loading.traces.planes import Plane, straighten
from problems.loading.traces.scaling import is_strike_slip
from problems.loading.traces.sizing import SMALLEST_MAGNITUDE, sized, width_km
from problems.loading.traces.strands import walk
from problems.model.geography import Frame
from problems.wording import counted, listing, quoted


@dataclass(frozen=True)
class TraceRequest:
    """What is given here replaces the file's attributes."""

    path: Path
    names: Sequence[str] = ()
    magnitude: float | None = None
    dip: float | None = None
    dip_direction: str | None = None
    rake: float | None = None
    top_km: float | None = None
    bottom_km: float | None = None


@dataclass(frozen=True)
class TracedFault:
    names: list[str]
    segments: list[dict[str, float]]  # the keys of [[fault.segment]], but for slip and subfaults
    magnitude: float


_RANGES = {
    "magnitude": (SMALLEST_MAGNITUDE, 9.7),
    "dip": (1, 90),
    "rake": (-360, 360),
    "top_km": (0, MAX_DEPTH_KM),
    "bottom_km": (0.1, MAX_DEPTH_KM),
}


def trace_fault(request: TraceRequest, guesses: list[str]) -> TracedFault:
    """Whatever is assumed or left out is added to `guesses`."""
    given = _given(request)
    features = pick_faults(request.path, request.names, guesses)
    faults = [(feature, _attributes(feature, given, guesses)) for feature in features]
    first_line = features[0].lines[0]
    frame = Frame(*first_line[len(first_line) // 2][::-1])
    strands = walk(faults, frame, guesses)
    planes, stray_km = straighten(strands)
    length_km = sum(plane.length_km for plane in planes)
    guesses.append(
        f"the trace became {counted(len(planes), 'straight segment')}, {length_km:.4g} km long and "
        f"at most {stray_km:.1f} km off it; it is taken to lie above the fault's top edge"
    )
    planes, magnitude = sized(planes, request.magnitude, guesses)
    if sum(plane.length_km for plane in planes) > MAX_FAULT_KM:
        raise InputError(
            f"the trace is {length_km:,.0f} km long and the limit is {MAX_FAULT_KM:,} km; "
            "give a part of it"
        )
    names = dict.fromkeys(filter(None, (fault_name(strand.feature) for strand in strands)))
    return TracedFault(list(names), [_segment(plane, frame) for plane in planes], magnitude)


def _given(request: TraceRequest) -> Attributes:
    for key, (low, high) in _RANGES.items():
        value = getattr(request, key)
        if value is not None and not low <= value <= high:
            raise InputError(
                f"--{key.replace('_', '-')} should be from {low} to {high}, not {value:g}"
            )
    azimuth = None
    if request.dip_direction is not None:
        azimuth = azimuth_deg(request.dip_direction)
        if azimuth is None:
            raise InputError(
                "--dip-direction should be a compass point such as NE, or degrees from 0 to 360, "
                f"not {quoted(request.dip_direction)}"
            )
    return Attributes(request.dip, azimuth, request.rake, request.top_km, request.bottom_km)


def _attributes(feature: Feature, given: Attributes, guesses: list[str]) -> Attributes:
    """The options, else the file's values, else a guess at dip and rake."""
    doubts: list[str] = []
    options = {key: value for key, value in asdict(given).items() if value is not None}
    known = replace(read_attributes(feature, doubts), **options)
    name = fault_name(feature) or "the trace"
    if doubts:
        guesses.append(f"could not use the {listing(doubts)} of {name}")
    if known.bottom_km is not None and known.bottom_km <= (known.top_km or 0):
        raise InputError(
            f"{name} would reach from a depth of {known.top_km:g} km up to {known.bottom_km:g} km; "
            "set --top-km and --bottom-km"
        )
    dip_deg, rake_deg = known.dip_deg, known.rake_deg
    if rake_deg is None:
        rake_deg, sense = (90, "a thrust") if (dip_deg or 90) < 60 else (180, "right-lateral")
        guesses.append(f"no rake is stated for {name}: assumed {rake_deg}, {sense}; --rake sets it")
    if dip_deg is None:
        dip_deg = 90 if is_strike_slip(rake_deg) else 35 if rake_deg % 360 < 180 else 55
        guesses.append(f"no dip is stated for {name}: assumed {dip_deg}; --dip sets it")
    return replace(known, dip_deg=dip_deg, rake_deg=rake_deg)


def _segment(plane: Plane, frame: Frame) -> dict[str, float]:
    ends_km = np.array([plane.start_km, plane.end_km])[:: -1 if plane.dips_left else 1]
    latitude, longitude = map(float, frame.to_degrees(*ends_km.mean(axis=0)))
    # The strike is from true north at the segment's own centre.
    east_km, north_km = np.diff(Frame(latitude, longitude).to_km(*frame.to_degrees(*ends_km.T)))[
        :, 0
    ]
    return {
        "latitude": round(latitude, 4),
        "longitude": round(longitude, 4),
        "top_km": round(plane.top_km, 2),
        "length_km": max(round(float(np.hypot(east_km, north_km)), 2), 0.01),
        "width_km": max(round(width_km(plane), 2), 0.01),
        "strike": round(float(np.degrees(np.arctan2(east_km, north_km))) % 360, 1),
        "dip": round(plane.dip_deg, 1),
        "rake": 180 - (180 - round(plane.rake_deg)) % 360,
    }
