"""Comparing the seismic moment that a file states with the moment of its slip."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from problems.formats.faults.slip import SlipPoints
from problems.formats.faults.source_model import magnitude_of
from problems.model.arrays import Floats
from problems.model.problem import Layer

CRUST = (Layer(0.0, 6.06, 3.5, 2.7, np.inf, np.inf),)  # 33 GPa, which SRCMOD assumes too

_MOST_RATIO = 1.5  # 0.12 in magnitude


def rigidity_pa(layers: Sequence[Layer], depth_km: Floats) -> Floats:
    holding = np.searchsorted([layer.top_km for layer in layers[1:]], depth_km, side="right")
    return np.array([1e9 * layer.density_g_cm3 * layer.vs_km_s**2 for layer in layers])[holding]


def slip_moment_nm(slip: Sequence[SlipPoints], layers: Sequence[Layer]) -> float:
    return float(sum(rigidity_pa(layers, part.depth_km) @ part.potency_m3 for part in slip))


def agree(one_nm: float, other_nm: float) -> bool:
    return 1 / _MOST_RATIO <= one_nm / other_nm <= _MOST_RATIO


def moment_wording(moment_nm: float) -> str:
    return f"{moment_nm:.3g} N m (Mw {magnitude_of(moment_nm):.2f})"


def note_moment(
    stated_nm: float, found_nm: float, slip: Sequence[SlipPoints], path: Path, notes: list[str]
) -> None:
    """Note that the header's moment differs from the slip's, and what rigidity would fit it.

    Most often the model's authors assumed another rigidity.
    """
    potency_m3 = sum(part.potency_m3.sum() for part in slip)
    needed_gpa = stated_nm / potency_m3 / 1e9
    notes.append(
        f"{path.name}: the header's moment is {moment_wording(stated_nm)}, but the slip, which is "
        f"what is used, gives {moment_wording(found_nm)} at a rigidity of "
        f"{found_nm / potency_m3 / 1e9:.3g} GPa; the header's would take {needed_gpa:.3g} GPa"
        + ("" if 5 <= needed_gpa <= 100 else ", so check the units of slip and moment")
    )
