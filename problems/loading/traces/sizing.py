"""The part of the planes that breaks, and the magnitude of its earthquake."""

import math
from dataclasses import replace

import numpy as np

from problems.errors import InputError
from problems.loading.traces.planes import Plane
from problems.loading.traces.scaling import SOURCE, Scaling, scaling_for
from problems.loading.traces.tiling import tiled

SMALLEST_MAGNITUDE = 4

_CRUST_KM, MEGATHRUST_KM = 20.0, 50.0  # how deep ruptures reach where no depth is stated
_MEGATHRUST_DIP_DEG = 25.0
SCATTER = 0.5  # in magnitude; real earthquakes seldom differ more from their area's
_IMPOSSIBLE = 1.3


def sized(
    planes: list[Plane], magnitude: float | None, guesses: list[str]
) -> tuple[list[Plane], float]:
    """Return the planes that break, each with its lower depth, and the magnitude.

    A small earthquake breaks only the middle of the trace.
    """
    scaling = scaling_for(max(planes, key=lambda plane: plane.length_km).rake_deg)
    length_km = sum(plane.length_km for plane in planes)
    if magnitude is None:
        usual_width_km = scaling.width_of_length_km(length_km)
    else:
        usual_width_km = scaling.width_of_magnitude_km(magnitude)
    if any(plane.bottom_km is None for plane in planes):
        planes = [p if p.bottom_km else _with_width(p, usual_width_km) for p in planes]
        guesses.append(
            f"no lower depth is stated: assumed {max(p.bottom_km or 0 for p in planes):.3g} km, "
            f"from the width by {SOURCE} and the depth that ruptures reach; --bottom-km sets it"
        )
    area_km2 = sum(plane.length_km * plane.width_km for plane in tiled(planes, []))
    usual = scaling.magnitude(area_km2)
    fit = f"{area_km2:,.0f} km² go with Mw {usual:.1f} by {SOURCE}"
    if magnitude is None and usual < SMALLEST_MAGNITUDE:
        raise InputError(
            f"the trace is only {length_km:.2g} km long: its {fit}; draw the whole fault"
        )
    if magnitude is None:
        guesses.append(f"the whole trace is taken to break: its {fit}; --magnitude sets another")
        return tiled(planes, guesses), round(usual, 1)
    if magnitude > usual + _IMPOSSIBLE:
        raise InputError(
            f"the trace is too short for --magnitude {magnitude:g}: its {fit}; "
            "give a longer trace or a smaller magnitude"
        )
    if magnitude > usual + SCATTER:
        guesses.append(f"Mw {magnitude:g} needs unusually large slip: the fault's {fit}")
    if magnitude < usual - SCATTER:
        planes = _middle(planes, scaling, magnitude)
        guesses.append(
            f"the whole fault's {fit}, so Mw {magnitude:g} is taken to break only the middle "
            f"{sum(plane.length_km for plane in planes):.3g} km of its {length_km:.3g} km; "
            "--between LAT,LON LAT,LON takes another stretch"
        )
    return tiled(planes, guesses), magnitude


def _with_width(plane: Plane, usual_km: float) -> Plane:
    megathrust = plane.dip_deg <= _MEGATHRUST_DIP_DEG and 45 < plane.rake_deg < 135
    deepest_km = MEGATHRUST_KM if megathrust else _CRUST_KM
    if plane.top_km > 0.75 * deepest_km:
        deepest_km = math.inf
    bottom_km = plane.top_km + usual_km * math.sin(math.radians(plane.dip_deg))
    return replace(plane, bottom_km=min(bottom_km, deepest_km))


def _middle(planes: list[Plane], scaling: Scaling, magnitude: float) -> list[Plane]:
    """Cut out the usual area for the magnitude, halfway along the fault and halfway down it."""
    planes = [_narrowed(plane, scaling.width_of_magnitude_km(magnitude)) for plane in planes]
    areas_km2 = np.array([plane.length_km * plane.width_km for plane in planes])
    wanted_km2 = scaling.area_km2(magnitude)
    span_km2 = (areas_km2.sum() + np.array([-wanted_km2, wanted_km2])) / 2
    parts = []
    for plane, area_km2, end_km2 in zip(planes, areas_km2, areas_km2.cumsum(), strict=True):
        first, last = np.clip(1 + (span_km2 - end_km2) / area_km2, 0, 1)
        if (last - first) * area_km2 > 0.05 * wanted_km2:  # a sliver would be a subfault of its own
            parts.append(plane.part(first, last))
    return parts


def _narrowed(plane: Plane, most_km: float) -> Plane:
    spare_km, dip = max(plane.width_km - most_km, 0) / 2, math.radians(plane.dip_deg)
    aside_km = plane.aside_km * spare_km / plane.width_km
    return replace(
        plane,
        start_km=plane.start_km + aside_km,
        end_km=plane.end_km + aside_km,
        top_km=plane.top_km + spare_km * math.sin(dip),
        bottom_km=(plane.bottom_km or 0) - spare_km * math.sin(dip),
    )
