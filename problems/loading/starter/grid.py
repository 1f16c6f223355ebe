"""The grid of candidate sites for a user's own fault."""

import math
from pathlib import Path

import numpy as np

from problems.loading.load import PROBLEM_FILE
from problems.loading.sites import grid_km
from problems.loading.starter.draft import Draft, rounded
from problems.model.fault import Fault
from problems.places.coast import COAST_ERROR_KM, sea_and_lake

WIDEST_MARGIN_KM = 300

_SITES, _MOST_NODES = 1200, 50_000
_ENOUGH_LAND_KM2 = 250  # with less, as for a fault offshore, the region widens


def add_grid(draft: Draft, sea_allowed: bool) -> bool:
    """Add a grid of candidate sites to the draft, and tell whether any site is permitted.

    If none is, the grid is written with `land` turned off.
    """
    fault, length_km = draft.fault(), draft.length_km()
    bottom_km = max(fault.corners_km(index)[-1, 2] for index in range(len(fault.segments)))
    # Deep slip is seen best from afar, and a narrower grid has its best sites on its edge.
    usual_km = margin_km = rounded(min(max(20, 0.4 * length_km, 2.5 * bottom_km), 200))
    area_km2, land_km2 = _areas_km2(fault, margin_km)
    while not sea_allowed and land_km2 < _ENOUGH_LAND_KM2 and margin_km < WIDEST_MARGIN_KM:
        margin_km = min(rounded(1.5 * margin_km), WIDEST_MARGIN_KM)
        area_km2, land_km2 = _areas_km2(fault, margin_km)
    masked = sea_allowed or land_km2 > 0
    if not masked:
        margin_km, area_km2 = usual_km, _areas_km2(fault, usual_km)[0]
    dry = masked and not sea_allowed
    open_km2 = land_km2 if dry else area_km2
    spacing_km = rounded(math.sqrt(max(open_km2 / _SITES, area_km2 / _MOST_NODES)))
    draft.document["sites"] = {
        "spacing_km": spacing_km,
        "margin_km": margin_km,
        "land": masked,
        "min_separation_km": rounded(spacing_km / 2),
    }
    draft.guesses.append(
        f"candidate sites lie {spacing_km:g} km apart, up to {margin_km:g} km beyond the fault, "
        + ("on land" if dry else "in the sea too")
    )
    if dry:
        draft.guesses.append(
            f"the coast is good to about {COAST_ERROR_KM:g} km, but rivers and some estuaries "
            "count as land; [sites] exclude takes your own polygons"
        )
    return masked


def _areas_km2(fault: Fault, margin_km: float) -> tuple[float, float]:
    """Estimate the area of the whole search region, and that of the land in it."""
    length_km = sum(plane.length_km + plane.width_km for plane in fault.segments)
    step_km = math.sqrt((length_km + 2 * margin_km) * 2 * margin_km / 10_000)
    nodes_km = grid_km(fault, step_km, margin_km, Path(PROBLEM_FILE)).reshape(-1, 2)
    wet = np.logical_or(*sea_and_lake(*fault.frame.to_degrees(*nodes_km.T)))
    return len(wet) * step_km**2, int((~wet).sum()) * step_km**2
