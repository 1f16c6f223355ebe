"""Double couples, and how the eight Green's functions combine into their three components."""

import numpy as np
from numpy.typing import ArrayLike

from fitness.waves.wavenumber import FUNCTIONS
from problems.model.arrays import Complexes, Floats


def double_couple(strike_deg: ArrayLike, dip_deg: ArrayLike, rake_deg: ArrayLike) -> Complexes:
    """(..., 3): a unit moment tensor's parts of azimuthal order 0, 1 and 2.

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
    """(..., 3, 3): the change in `double_couple` per radian of strike, dip and rake."""
    by_strike = -1j * np.arange(3) * double_couple(strike_deg, dip_deg, rake_deg)
    # Strike slip varies with the dip as a sinusoid, and dip slip with twice the dip.
    rake = np.radians(rake_deg)[..., None]
    by_dip = np.cos(rake) * double_couple(strike_deg, dip_deg + 90, 0.0)
    by_dip += 2 * np.sin(rake) * double_couple(strike_deg, dip_deg + 45, 90.0)
    by_rake = double_couple(strike_deg, dip_deg, rake_deg + 90)
    return np.stack([by_strike, by_dip, by_rake], axis=-2)


def radiation(harmonics: Complexes, bearing: Complexes) -> Floats:
    """(..., 3, 8): the weight of each Green's function in the north, east and up components.

    `harmonics` is (..., 3), and `bearing` is exp(i azimuth) from the source to the station.
    """
    m0, m1, m2 = harmonics[..., 0], harmonics[..., 1], harmonics[..., 2]
    turned1, turned2 = m1 * bearing, m2 * bearing**2
    horizontal = np.zeros((*turned1.shape, FUNCTIONS), complex)  # north + i east
    horizontal[..., 1] = m1.conj() / 2
    horizontal[..., 3] = -m0 * bearing
    horizontal[..., 4] = turned2.conj() * bearing / -2
    horizontal[..., 6] = turned1 * bearing / -2
    horizontal[..., 7] = turned2 * bearing / 2
    weights = np.zeros((*turned1.shape, 3, FUNCTIONS))
    weights[..., 0, :], weights[..., 1, :] = horizontal.real, horizontal.imag
    weights[..., 2, 0], weights[..., 2, 2] = -m0.real, -turned1.real
    weights[..., 2, 5] = turned2.real
    return weights
