"""Double couples, and how the eight Green's functions combine into their three components."""

import numpy as np
from numpy.typing import ArrayLike

from fitness.medium import Complexes
from fitness.wavenumber import FUNCTIONS
from problems.geography import Floats


def _harmonics(normal: Floats, slip: Floats) -> Complexes:
    """(..., 3): the parts of the tensor `normal slip + slip normal` of azimuthal order 0, 1, 2."""
    normal_across, slip_across = normal[0] - 1j * normal[1], slip[0] - 1j * slip[1]
    orders = (
        2 * normal[2] * slip[2],
        normal_across * slip[2] + slip_across * normal[2],
        normal_across * slip_across,
    )
    return np.stack(orders, axis=-1)


def double_couple(strike_deg: ArrayLike, dip_deg: ArrayLike, rake_deg: ArrayLike) -> Complexes:
    """(..., 4, 3): a unit double couple, then its derivatives per radian of strike, dip and rake.

    Each is given by its three azimuthal harmonics. Axes are north, east and down.
    """
    strike, dip, rake = np.radians(np.broadcast_arrays(strike_deg, dip_deg, rake_deg))
    along = np.array([np.cos(strike), np.sin(strike), np.zeros_like(strike)])
    up_dip = np.array([np.cos(dip) * np.sin(strike), -np.cos(dip) * np.cos(strike), -np.sin(dip)])
    normal = np.array([-np.sin(dip) * np.sin(strike), np.sin(dip) * np.cos(strike), -np.cos(dip)])
    slip = np.cos(rake) * along + np.sin(rake) * up_dip
    couple = _harmonics(normal, slip)
    by_strike = -1j * np.arange(3) * couple
    by_dip = _harmonics(-up_dip, slip) + _harmonics(normal, np.sin(rake) * normal)
    by_rake = _harmonics(normal, np.cos(rake) * up_dip - np.sin(rake) * along)
    return np.stack([couple, by_strike, by_dip, by_rake], axis=-2)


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
