"""Naming a wave from its motion, alone or together with the direction that an array finds."""

import numpy as np
from numpy.typing import NDArray

from fitness.analysis.ellipse import ALIGNED_DEG, LINEAR, POLARIZED, Ellipse

LOVE, RAYLEIGH, SH, P_OR_SV, LOVE_OR_SH = "Love", "Rayleigh", "SH", "P or SV", "Love or SH"
MIXED, UNPOLARIZED, INCOHERENT = "mixed", "unpolarized", "incoherent"

_FASTEST_SURFACE_KM_S = 5.0  # up to periods of about 150 s


def type_at_station(ellipse: Ellipse) -> NDArray[np.str_]:
    """Name the type of wave from one station's polarization.

    One station cannot tell a Love wave from any other horizontal, linear motion.
    """
    linear = ellipse.ellipticity < LINEAR
    flat = ellipse.dip_deg < ALIGNED_DEG
    return np.select(
        [ellipse.degree < POLARIZED, linear & flat, linear, ellipse.is_upright],
        [UNPOLARIZED, LOVE_OR_SH, P_OR_SV, RAYLEIGH],
        MIXED,
    )


def type_at_array(ellipse: Ellipse, back_azimuth_deg: float, slowness_s_km: float) -> str:
    """Name the type of wave from its polarization, direction and slowness.

    Love waves move across their path, and Rayleigh waves turn in the vertical plane along it.
    """
    if ellipse.degree < POLARIZED:
        return UNPOLARIZED
    back = np.radians(back_azimuth_deg)
    across = np.array([-np.sin(back), np.cos(back), 0.0])
    share = np.hypot(ellipse.long_axis @ across, ellipse.short_axis @ across)
    slow = slowness_s_km > 1 / _FASTEST_SURFACE_KM_S
    linear = ellipse.ellipticity < LINEAR
    if linear and share > np.cos(np.radians(ALIGNED_DEG)):
        return LOVE if slow else SH
    if share < np.sin(np.radians(ALIGNED_DEG)):
        return RAYLEIGH if slow and not linear else P_OR_SV
    return MIXED
