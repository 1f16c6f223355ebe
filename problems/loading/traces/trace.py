"""The segments of a problem file, built from a trace and the user's options."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from problems.errors import InputError
from problems.formats.shapes.features import Feature
from problems.limits import MAX_DEPTH_KM, MAX_FAULT_KM
from problems.loading.traces.assumptions import completed
from problems.loading.traces.attributes import Attributes, azimuth_deg
from problems.loading.traces.picking import fault_name, pick_faults
from problems.loading.traces.planes import Plane, straighten
from problems.loading.traces.sizing import SMALLEST_MAGNITUDE, sized
from problems.loading.traces.strands import Strand, walk
from problems.loading.traces.stretch import stretch
from problems.model.geography import Frame
from problems.wording import counted, quoted


@dataclass(frozen=True)
class TraceRequest:
    """A file of traces and the user's options, which override the file's attributes."""

    path: Path
    names: Sequence[str] = ()
    magnitude: float | None = None
    dip: float | None = None
    dip_direction: str | None = None
    rake: float | None = None
    top_km: float | None = None
    bottom_km: float | None = None
    between: Sequence[str] = ()  # two places, each as LAT,LON


@dataclass(frozen=True)
class TracedFault:
    names: list[str]
    segments: list[dict[str, float]]  # the keys of [[fault.segment]], but for slip and subfaults
    magnitude: float


_RANGES = {
    "magnitude": (SMALLEST_MAGNITUDE, 9.7),
    "dip": (1, 90),
    "rake": (-360, 360),
    "convergence": (-360, 360),
    "top_km": (0, MAX_DEPTH_KM),
    "bottom_km": (0.1, MAX_DEPTH_KM),
}


def trace_fault(
    request: TraceRequest, guesses: list[str], picked: list[Feature] | None = None
) -> TracedFault:
    """Build a fault's segments from the `picked` features, or else from those that are named.

    Every assumption is added to `guesses`.
    """
    given = _given(request)
    features = picked or pick_faults(request.path, request.names, guesses)
    if request.between:
        features = stretch(features, request.between, guesses)
    faults = [(feature, completed(feature, given, guesses)) for feature in features]
    first_line = features[0].lines[0]
    frame = Frame(*first_line[len(first_line) // 2][::-1])
    strands = walk(faults, frame, guesses)
    planes, magnitude = sized(straighten(strands), request.magnitude, guesses)
    length_km = sum(plane.length_km for plane in planes)
    if length_km > MAX_FAULT_KM:
        raise InputError(
            f"the trace is {length_km:,.0f} km long and the limit is {MAX_FAULT_KM:,} km; "
            "take a stretch of it with --between LAT,LON LAT,LON"
        )
    guesses.append(
        f"the trace became {counted(len(planes), 'straight segment')}, {length_km:.4g} km long and "
        f"at most {_stray_km(planes, strands):.1f} km off it; it is taken to lie above the fault's "
        "top edge"
    )
    names = dict.fromkeys(filter(None, (fault_name(strand.feature) for strand in strands)))
    return TracedFault(list(names), [_segment(plane, frame) for plane in planes], magnitude)


def _stray_km(planes: list[Plane], strands: list[Strand]) -> float:
    """Return the greatest distance of any plane's top edge from the trace."""
    trace = shapely.LineString(np.concatenate([strand.points_km for strand in strands]))
    edges_km = np.concatenate([np.linspace(p.start_km, p.end_km, 50) for p in planes])
    return float(shapely.distance(trace, shapely.points(edges_km)).max())


def _given(request: TraceRequest) -> Attributes:
    check_ranges(vars(request))
    azimuth = None
    if request.dip_direction is not None:
        azimuth = azimuth_deg(request.dip_direction)
        if azimuth is None:
            raise InputError(
                "--dip-direction should be a compass point such as NE, or degrees from 0 to 360, "
                f"not {quoted(request.dip_direction)}"
            )
    return Attributes(request.dip, azimuth, request.rake, request.top_km, request.bottom_km)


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
        "width_km": max(round(plane.width_km, 2), 0.01),
        "strike": round(float(np.degrees(np.arctan2(east_km, north_km))) % 360, 1) % 360,
        "dip": round(plane.dip_deg, 1),
        "rake": 180 - (180 - round(plane.rake_deg)) % 360,
    }


def check_ranges(options: dict[str, Any]) -> None:
    """Refuse an option that describes the fault and is out of its range."""
    for key, (low, high) in _RANGES.items():
        value = options.get(key)
        if value is not None and not low <= value <= high:
            raise InputError(
                f"--{key.replace('_', '-')} should be from {low} to {high}, not {value:g}"
            )
