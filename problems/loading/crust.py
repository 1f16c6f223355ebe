"""The layers of the crust, built from the [medium] settings."""

import math
from pathlib import Path

from problems.errors import InputError
from problems.formats.files.text import beside
from problems.formats.layers.reader import check_layer, read_layers
from problems.loading.settings import MediumSettings
from problems.model.problem import Layer

# In a half-space the density cancels out of every displacement, so any value serves.
_DENSITY_G_CM3 = 2.7


def build_layers(
    settings: MediumSettings, path: Path, notes: list[str], fault_bottom_km: float = 0.0
) -> tuple[Layer, ...]:
    """Return the layers of the [medium] file, or a half-space with the stated speeds.

    `path` is the problem file.
    """
    qp, qs = settings.qp or settings.q, settings.qs or settings.q
    if settings.file is not None:
        for key in ("vs_km_s", "vp_km_s", "density_g_cm3"):
            if key in settings.given():
                raise InputError(f"{path}: [medium] has both file and {key}; give one")
        return read_layers(beside(path, settings.file), notes, qp, qs, fault_bottom_km)
    if settings.vs_km_s is None:
        raise InputError(f"{path}: [medium] needs vs_km_s, or a file of layers")
    if (qp is None) != (qs is None):
        raise InputError(f"{path}: [medium] needs both qp and qs, or q for the two")
    half_space = Layer(
        top_km=0.0,
        vp_km_s=settings.vp_km_s or math.sqrt(3) * settings.vs_km_s,
        vs_km_s=settings.vs_km_s,
        density_g_cm3=settings.density_g_cm3 or _DENSITY_G_CM3,
        qp=qp or math.inf,
        qs=qs or math.inf,
    )
    check_layer(half_space, f"{path}, [medium]")
    return (half_space,)
