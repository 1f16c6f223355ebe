"""The ellipse that the ground traces: Vidale's (1986) method, as Higashi & Kudo use it.

Components are ordered north, east, up.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from problems.model.arrays import Complexes, Floats, Indices

POLARIZED = 0.6  # the least degree of polarization at which a wave is named
LINEAR = 0.3  # the largest ellipticity of linear motion
ALIGNED_DEG = 25.0  # how far an axis may be from where a type of wave puts it


@dataclass(frozen=True, eq=False)
class Ellipse:
    """A polarization ellipse, or an array of them."""

    long_axis: Floats  # (..., 3)
    short_axis: Floats  # (..., 3): where the ground is a quarter of a period earlier
    power: Floats  # the largest eigenvalue
    degree: Floats  # 1 for a single wave, 0 for noise

    def __getitem__(self, chosen: NDArray) -> "Ellipse":
        return Ellipse(*(values[chosen] for values in vars(self).values()))

    @property
    def azimuth_deg(self) -> Floats:
        """The azimuth of the long axis, from 0 to 180 degrees from north."""
        north, east, _ = np.moveaxis(self.long_axis, -1, 0)
        return np.degrees(np.arctan2(east, north)).round(9) % 180

    @property
    def dip_deg(self) -> Floats:
        """The dip of the long axis, from 0 to 90 degrees from the horizontal."""
        north, east, up = np.moveaxis(self.long_axis, -1, 0)
        return np.degrees(np.arctan2(np.abs(up), np.hypot(north, east)))

    @property
    def ellipticity(self) -> Floats:
        return np.linalg.norm(self.short_axis, axis=-1) / np.linalg.norm(self.long_axis, axis=-1)

    @property
    def is_upright(self) -> NDArray[np.bool_]:
        """Whether the ellipse lies in a vertical plane."""
        normal = np.cross(self.long_axis, self.short_axis)
        limit = np.sin(np.radians(ALIGNED_DEG)) * np.linalg.norm(normal, axis=-1)
        return np.abs(normal[..., 2]) <= limit

    @property
    def back_azimuth_deg(self) -> Floats:
        """The back azimuth of a P wave if motion is linear, else of a retrograde Rayleigh wave."""
        vector = self.long_axis + 1j * self.short_axis
        product = vector[..., :2] * vector[..., 2:].conj()
        back = -np.where((self.ellipticity < LINEAR)[..., None], product.real, product.imag)
        return np.degrees(np.arctan2(back[..., 1], back[..., 0])).round(9) % 360


def fit_ellipse(covariance: Complexes) -> Ellipse:
    """Fit ellipses to the covariances (..., 3, 3) of analytic signals, by their eigenvectors."""
    values, vectors = np.linalg.eigh(covariance)
    main, power = vectors[..., -1], values[..., -1]
    # An eigenvector's phase is arbitrary. This one makes its real part longest.
    main = main * np.exp(-0.5j * np.angle((main * main).sum(axis=-1, keepdims=True)))
    others = values[..., :-1].sum(axis=-1)
    rest = np.divide(others, power, out=np.ones_like(power), where=power > 0)
    return Ellipse(main.real, main.imag, power, np.clip(1 - rest, 0, 1))


def covariances(signals: Complexes, starts: Indices, length: int) -> Complexes:
    """Return the mean outer product of signals (3, samples) in each window, (windows, 3, 3)."""
    result = np.empty((len(starts), 3, 3), complex)
    for row, column in zip(*np.tril_indices(3), strict=True):
        sums = np.append(0, np.cumsum(signals[row] * signals[column].conj()))
        result[:, row, column] = (sums[starts + length] - sums[starts]) / length
        result[:, column, row] = result[:, row, column].conj()
    return result
