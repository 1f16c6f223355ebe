"""Double couples, and how the eight Green's functions combine into their three components."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fitness.waves.planewaves import Number
from fitness.waves.wavenumber import FUNCTIONS
from problems.model.arrays import Complexes, Floats


def double_couple(strike_deg: ArrayLike, dip_deg: ArrayLike, rake_deg: ArrayLike) -> Complexes:
    """Return a unit double couple's parts of azimuthal order 0, 1 and 2, as (..., 3).

    With axes north, east and down they are Mdd, Mnd - i Med, and (Mnn - Mee) / 2 - i Mne.
    """
    strike, dip, rake = np.broadcast_arrays(
        *(np.multiply(angle, np.pi / 180) for angle in (strike_deg, dip_deg, rake_deg))
    )
    sin_dip, cos_dip, along, up_dip = np.sin(dip), np.cos(dip), np.cos(rake), np.sin(rake)
    thrust = up_dip * sin_dip * cos_dip
    turn = np.cos(strike) - 1j * np.sin(strike)
    first = -along * cos_dip - 1j * (up_dip * (cos_dip**2 - sin_dip**2))
    second = thrust - 1j * (along * sin_dip)
    return np.stack([2 * thrust, first * turn, second * turn * turn], axis=-1)


def couple_derivatives(strike_deg: Floats, dip_deg: Floats, rake_deg: Floats) -> Complexes:
    """Return the change in `double_couple` per radian of strike, dip and rake, (..., 3, 3)."""
    by_strike = -1j * np.arange(3) * double_couple(strike_deg, dip_deg, rake_deg)
    # Strike slip varies with the dip as a sinusoid, and dip slip with twice the dip.
    rake = np.radians(rake_deg)[..., None]
    by_dip = np.cos(rake) * double_couple(strike_deg, dip_deg + 90, 0.0)
    by_dip += 2 * np.sin(rake) * double_couple(strike_deg, dip_deg + 45, 90.0)
    by_rake = double_couple(strike_deg, dip_deg, rake_deg + 90)
    return np.stack([by_strike, by_dip, by_rake], axis=-2)


def components(harmonics: Sequence[Number], bearing: Number, g: Sequence[Number]) -> list[Number]:
    """Combine the eight Green's functions `g` into north, east and up motion.

    The values are real arrays or traced symbols.

    `harmonics` are a tensor's three parts, and `bearing` is exp(i azimuth) from it to the station.
    """
    m0, m1, m2 = harmonics[0].real, harmonics[1] * bearing, harmonics[2] * (bearing * bearing)
    radial = m1.real * ((g[1] - g[6]) * 0.5) + m2.real * ((g[7] - g[4]) * 0.5) - m0 * g[3]
    transverse = m2.imag * ((g[4] + g[7]) * 0.5) - m1.imag * ((g[1] + g[6]) * 0.5)
    return [
        radial * bearing.real - transverse * bearing.imag,
        radial * bearing.imag + transverse * bearing.real,
        m2.real * g[5] - m1.real * g[2] - m0 * g[0],
    ]


def radiation(harmonics: Complexes, bearing: Complexes) -> Floats:
    """Return the weight of each Green's function in `components`, (..., 3, 8).

    `harmonics` is (..., 3).
    """
    bearing = np.asarray(bearing)
    axes = [1] * max(harmonics.ndim - 1, bearing.ndim)
    each = np.eye(FUNCTIONS, dtype=bearing.real.dtype).reshape(FUNCTIONS, FUNCTIONS, *axes)
    weights = components([*np.moveaxis(harmonics, -1, 0)], bearing, [*each])
    return np.ascontiguousarray(np.moveaxis(np.array(weights), (0, 1), (-2, -1)))


def bearings(paths: Complexes) -> Complexes:
    """Return exp(i azimuth) for paths given as north + i east.

    A path of no length gets 1, since right above a source any azimuth gives the same motion.
    """
    lengths = np.abs(paths)
    return np.divide(paths, lengths, out=np.ones_like(paths), where=lengths > 0)
