"""The moment of a fault from a file, once it lies in the problem's crust."""

import math
from dataclasses import replace
from pathlib import Path

from problems.errors import InputError
from problems.formats.faults.moment import agree, moment_wording, rigidity_pa, slip_moment_nm
from problems.formats.faults.source_model import SourceModel, moment_of
from problems.model.fault import Fault
from problems.model.problem import Layer

_MOST_SLIP_M = 100


def with_file_moment(
    fault: Fault, model: SourceModel, layers: tuple[Layer, ...], path: Path, notes: list[str]
) -> Fault:
    """Give a fault without slip the file's moment, or note if the file's slip gives another.

    If the file has no moment either, it follows from the area (Wells & Coppersmith, 1994).
    """
    subfaults = fault.subfaults
    rigidities_pa = rigidity_pa(layers, subfaults.position_km[:, 2])
    found_nm = 1e6 * float(rigidities_pa @ (subfaults.area_km2 * subfaults.slip_m))
    if model.slip:
        if model.moment_nm and not agree(found_nm, model.moment_nm):
            cause = "the rigidity of [medium] is not that of the file"
            if agree(slip_moment_nm(model.slip, layers), model.moment_nm):
                cause = "each segment's mean slip is spread over soft and stiff layers alike"
            notes.append(
                f"{path.name}: the header's moment is {moment_wording(model.moment_nm)}, "
                f"but this problem's is {moment_wording(found_nm)}, because {cause}"
            )
        return fault
    wanted_nm = model.moment_nm or moment_of(4.07 + 0.98 * math.log10(subfaults.area_km2.sum()))
    slip_m = float(f"{fault.segments[0].slip_m * wanted_nm / found_nm:.4g}")
    if slip_m > _MOST_SLIP_M:
        raise InputError(
            f"{path}: {moment_wording(wanted_nm)} would take {slip_m:,.0f} m of slip on so small "
            "a fault; check the magnitude, or give [fault] slip_m"
        )
    basis = "its magnitude" if model.moment_nm else "its area (Wells & Coppersmith, 1994)"
    notes.append(
        f"{path.name} gives no slip; took {slip_m:.3g} m, for the {moment_wording(wanted_nm)} "
        f"that follows from {basis}"
    )
    return Fault(tuple(replace(segment, slip_m=slip_m) for segment in fault.segments))
