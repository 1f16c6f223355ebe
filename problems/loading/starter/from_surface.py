"""Drafting a problem from a curved fault surface, such as a Slab2 grid."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from problems.errors import InputError
from problems.formats.faults.reader import FAULT_FORMATS
from problems.formats.faults.source_model import wrapped
from problems.formats.files.kinds import read_document
from problems.formats.shapes.reader import MAP_FORMATS
from problems.formats.surfaces.reader import SUFFIXES, read_surface
from problems.loading.starter.draft import Draft, Toml
from problems.loading.starter.from_trace import with_generic_earthquake
from problems.loading.surfaces.cutting import cut, sized
from problems.loading.surfaces.tiles import distances_km, tiled
from problems.loading.traces.scaling import scaling_for
from problems.loading.traces.trace import check_ranges
from problems.model.fault import Fault, Segment


@dataclass(frozen=True)
class SurfaceRequest:
    path: Path
    magnitude: float | None = None
    rake: float | None = None
    top_km: float | None = None
    bottom_km: float | None = None
    between: Sequence[str] = ()  # two places, each as LAT,LON
    convergence: float | None = None  # the azimuth in which the lower plate moves under the upper
    projection: str | None = None


def is_surface(path: Path) -> bool:
    """Tell a surface from a finite-fault model of planes, which may be a map file too."""
    if path.suffix.lower() in SUFFIXES:
        return True
    return read_document(path, []).format in set(MAP_FORMATS) - set(FAULT_FORMATS)


def from_surface(request: SurfaceRequest) -> Draft:
    check_ranges(vars(request))
    if request.rake is not None and request.convergence is not None:
        raise InputError("--rake and --convergence each give the direction of slip; use one")
    draft = Draft()
    guesses = draft.guesses
    triangles = read_surface(request.path, guesses, request.projection)
    patches = cut(triangles, request.between, request.top_km, request.bottom_km, guesses)
    rake = 90.0 if request.rake is None else request.rake
    if request.rake is None and request.convergence is None:
        rake = 90.0 if patches.dip_deg < 60 else 180.0
        guesses.append(f"rake = {rake:g} is a guess; --rake or --convergence sets it")
    patches, draft.magnitude = sized(patches, request.magnitude, scaling_for(rake), guesses)
    tiles = tiled(patches)
    apart_km = distances_km(patches, tiles)
    rms_km = np.average(apart_km**2, weights=patches.areas_km2) ** 0.5
    guesses.append(
        f"{len(tiles)} flat tiles stand for {patches.area_km2:,.0f} km² of the surface, which lies "
        f"{rms_km:.2g} km from them (rms) and at most {apart_km.max():.2g} km"
    )
    stacks = Fault(tuple(tiles)).stacks
    stack = stacks[len(stacks) // 2]
    start = tiles[holding := stack[2 * len(stack) // 3]]
    draft.document = {
        "name": f"{request.path.stem}, Mw {draft.magnitude:.1f}",
        "provenance": f"The fault is tiled from the surface in {request.path.name}.",
        "fault": {
            "slip_m": 1,
            "subfaults": list(tiles[0].subfaults),
            "segment": [_keys(tile, rake, request.convergence) for tile in tiles],
        },
    }
    hypocenter_km = [round(start.length_km / 2, 3), round(start.width_km / 2, 3)]
    size_km = (patches.area_km2 / sum(np.prod(tile.subfaults) for tile in tiles)) ** 0.5
    with_generic_earthquake(
        draft, {"segment": holding + 1, "hypocenter_km": hypocenter_km}, size_km
    )
    return draft


def _keys(tile: Segment, rake: float, convergence: float | None) -> Toml:
    if convergence is not None:
        # The upper plate slips against the convergence. Seen from above, dip slip is shortened.
        turn = np.radians(convergence + 180 - tile.strike_deg)
        upwards = -np.sin(turn) / max(np.cos(np.radians(tile.dip_deg)), 1e-6)
        rake = float(np.degrees(np.arctan2(upwards, np.cos(turn))))
    return {
        "latitude": round(tile.latitude, 4),
        "longitude": round(tile.longitude, 4),
        "top_km": round(tile.top_km, 2),
        "length_km": round(tile.length_km, 2),
        "width_km": round(tile.width_km, 2),
        "strike": round(tile.strike_deg, 1),
        "dip": round(tile.dip_deg, 2),
        "rake": round(wrapped(rake), 1),
    }
