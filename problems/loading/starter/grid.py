"""The grid of candidate sites for a user's own fault."""

import math
from pathlib import Path

import numpy as np

from problems.errors import InputError
from problems.loading.load import PROBLEM_FILE
from problems.loading.sites import grid_km
from problems.loading.starter.draft import Draft, rounded
from problems.model.fault import Fault
from problems.places.coast import COAST_ERROR_KM, sea_and_lake

_SITES, _MOST_NODES = 1200, 50_000
_WIDEST_MARGIN_KM = 300
_ENOUGH_LAND = 0.15  # of the region; a fault offshore needs a wider one


def add_grid(draft: Draft, seafloor_cost: float | None) -> None:
    fault = draft.fault()
    length_km = sum(plane.length_km for plane in fault.segments)
    margin_km = rounded(min(max(20, 0.4 * length_km), 200))
    area_km2, open_km2 = _areas_km2(fault, margin_km)
    if seafloor_cost is not None:
        open_km2 = area_km2
    while open_km2 < min(_ENOUGH_LAND * area_km2, 500) and margin_km < _WIDEST_MARGIN_KM:
        margin_km = min(rounded(1.5 * margin_km), _WIDEST_MARGIN_KM)
        area_km2, open_km2 = _areas_km2(fault, margin_km)
    if not open_km2:
        raise InputError(
            f"there is no land within {margin_km:g} km of the fault, at latitude "
            f"{fault.frame.latitude:.2f}, longitude {fault.frame.longitude:.2f}; check that its "
            "longitudes come before its latitudes, or allow the sea floor with --seafloor-cost"
        )
    spacing_km = rounded(math.sqrt(max(open_km2 / _SITES, area_km2 / _MOST_NODES)))
    draft.document["sites"] = {
        "spacing_km": spacing_km,
        "margin_km": margin_km,
        "land": True,
        "min_separation_km": rounded(spacing_km / 2),
    }
    where = "on land" if seafloor_cost is None else "on land or on the sea floor"
    draft.guesses.append(
        f"candidate sites lie {spacing_km:g} km apart, up to {margin_km:g} km beyond the fault, "
        f"{where}; the coast is good to about {COAST_ERROR_KM:g} km"
    )


def _areas_km2(fault: Fault, margin_km: float) -> tuple[float, float]:
    """Of the whole region, and of the land in it."""
    length_km = sum(plane.length_km + plane.width_km for plane in fault.segments)
    step_km = math.sqrt((length_km + 2 * margin_km) * 2 * margin_km / 10_000)
    nodes_km = grid_km(fault, step_km, margin_km, Path(PROBLEM_FILE)).reshape(-1, 2)
    wet = np.logical_or(*sea_and_lake(*fault.frame.to_degrees(*nodes_km.T)))
    return len(wet) * step_km**2, int((~wet).sum()) * step_km**2
