"""Waves of one horizontal wavenumber and one frequency in a uniform layer.

Vectors hold horizontal P-SV motion, downward motion and SH motion. Waves are described by their
displacement, not by P and S amplitudes, which cancel each other ruinously near zero frequency.
The formulas serve NumPy's arrays and the symbols of a traced function alike.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fitness.waves.medium import dispersed_km_s
from problems.model.arrays import Complexes
from problems.model.problem import Layer

Number = Any


@dataclass(frozen=True, eq=False)
class Matrix:
    """A block-diagonal matrix, with [[xx, xz], [zx, zz]] for P-SV and `sh` for SH."""

    xx: Number
    xz: Number
    zx: Number
    zz: Number
    sh: Number

    def __add__(self, m: "Matrix") -> "Matrix":
        return Matrix(
            self.xx + m.xx, self.xz + m.xz, self.zx + m.zx, self.zz + m.zz, self.sh + m.sh
        )

    def __sub__(self, m: "Matrix") -> "Matrix":
        return Matrix(
            self.xx - m.xx, self.xz - m.xz, self.zx - m.zx, self.zz - m.zz, self.sh - m.sh
        )

    def __matmul__(self, m: "Matrix") -> "Matrix":
        return Matrix(
            self.xx * m.xx + self.xz * m.zx,
            self.xx * m.xz + self.xz * m.zz,
            self.zx * m.xx + self.zz * m.zx,
            self.zx * m.xz + self.zz * m.zz,
            self.sh * m.sh,
        )

    def inverse(self) -> "Matrix":
        scale = 1 / (self.xx * self.zz - self.xz * self.zx)
        minus = -scale
        return Matrix(
            self.zz * scale, self.xz * minus, self.zx * minus, self.xx * scale, 1 / self.sh
        )

    def plus_identity(self) -> "Matrix":
        return Matrix(self.xx + 1, self.xz, self.zx, self.zz + 1, self.sh + 1)

    def mirrored(self) -> "Matrix":
        """Return the matrix with up and down exchanged."""
        return Matrix(self.xx, -self.xz, -self.zx, self.zz, self.sh)

    def transposed(self) -> "Matrix":
        return Matrix(self.xx, self.zx, self.xz, self.zz, self.sh)

    def __neg__(self) -> "Matrix":
        return Matrix(-self.xx, -self.xz, -self.zx, -self.zz, -self.sh)


class Material(NamedTuple):
    """A layer's elastic properties at a complex frequency s."""

    rigidity: Number  # mu, in GPa
    inertia: Number  # density times s**2
    p_squared: Number  # (s / Vp)**2
    s_squared: Number  # (s / Vs)**2
    shear: Number  # this and the next two turn a moment tensor into jumps at its depth
    opening: Number
    spreading: Number


def material(layer: Layer, laplace: Complexes) -> Material:
    stiffness = layer.density_g_cm3 * dispersed_km_s(layer.vp_km_s, layer.qp, laplace) ** 2
    rigidity = layer.density_g_cm3 * dispersed_km_s(layer.vs_km_s, layer.qs, laplace) ** 2
    inertia = layer.density_g_cm3 * laplace**2
    jumps = -1 / rigidity, -1 / stiffness, 2 * rigidity / stiffness - 1.5
    return Material(rigidity, inertia, inertia / stiffness, inertia / rigidity, *jumps)


class Waves:
    """The waves of one layer that travel down, at the wavenumber `k` per km."""

    def __init__(self, layer: Material, k: Number) -> None:
        square = k * k
        self._k = k
        self._p, self._s = np.sqrt(square + layer.p_squared), np.sqrt(square + layer.s_squared)
        self._scale = 1 / (square - self._p * self._s)
        ratio = layer.inertia * self._scale
        coupling = k * (2 * layer.rigidity + ratio)
        #: Traction over displacement.
        self.impedance = Matrix(
            self._p * ratio, coupling, coupling, self._s * ratio, -layer.rigidity * self._s
        )

    def descent(self, thickness_km: Number) -> Matrix:
        """Return the matrix that propagates a wave's displacement down through this thickness."""
        p, s = np.exp(-thickness_km * self._p), np.exp(-thickness_km * self._s)
        mixing = self._k * (p - s) * self._scale
        shared = self._k * mixing
        return Matrix(s + shared, self._s * mixing, -self._p * mixing, p - shared, s)


def carry(under: Matrix, impedance: Matrix, descent: Matrix) -> tuple[Matrix, Matrix, Matrix]:
    """Carry the impedance `under` a layer up through it, given those of its own descending waves.

    Returns the impedance at the top, the reflection at the bottom, and the descending wave at the
    top per displacement there.
    """
    rising = -impedance.mirrored()
    reflection = (under - rising).inverse() @ (impedance - under)
    share = (descent.mirrored() @ reflection @ descent).plus_identity().inverse()
    return rising + (impedance - rising) @ share, reflection, share


def reciprocal(descending: Matrix, rising: Matrix, impedance: Matrix) -> tuple[Matrix, Matrix]:
    """Return the surface's response to jumps in traction and in displacement at some depth.

    By reciprocity (Aki & Richards 2002, eq. 2.39), these are the displacement and the traction at
    that depth in the two waves that a force at the surface sends there.
    """
    traction = impedance @ descending - impedance.mirrored() @ rising
    return (descending + rising).transposed(), traction.transposed()


def integrands(transfer: Matrix, jump: Matrix, layer: Material, k: Number) -> list[Number]:
    """Return the eight Green's functions' wavenumber integrands, without Bessel functions.

    Surface motion is `transfer @ traction jump - jump @ displacement jump` at the source.
    """
    # Horizontal (u), downward (w) and SH (v) motion for azimuthal orders 0, 1 and 2.
    u2, w2, v2 = k * transfer.xx, k * transfer.zx, k * transfer.sh
    u1, w1, v1 = layer.shear * jump.xx, layer.shear * jump.zx, layer.shear * jump.sh
    u0 = layer.spreading * u2 + layer.opening * jump.xz
    w0 = layer.spreading * w2 + layer.opening * jump.zz
    return [w0, u1 + v1, w1, u0, u2 + v2, w2, u1 - v1, u2 - v2]
