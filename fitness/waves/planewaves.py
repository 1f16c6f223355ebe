"""Waves of one horizontal wavenumber and one frequency in a uniform layer.

Vectors hold horizontal P-SV motion, downward motion and SH motion. Waves are described by their
displacement, not by P and S amplitudes, which cancel each other ruinously near zero frequency.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fitness.waves.medium import dispersed_km_s
from problems.model.arrays import Complexes, Floats
from problems.model.problem import Layer


@dataclass(frozen=True, eq=False)
class Matrix:
    """[[xx, xz], [zx, zz]] for P-SV and `sh` for SH. Each entry is (frequencies, wavenumbers)."""

    xx: Complexes
    xz: Complexes
    zx: Complexes
    zz: Complexes
    sh: Complexes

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

    def transpose(self) -> "Matrix":
        return Matrix(self.xx, self.zx, self.xz, self.zz, self.sh)

    def plus_identity(self) -> "Matrix":
        return Matrix(self.xx + 1, self.xz, self.zx, self.zz + 1, self.sh + 1)


class Response(NamedTuple):
    """Surface motion is `transfer @ (traction jump - below @ displacement jump)` at the source."""

    transfer: Matrix
    below: Matrix  # traction over displacement just under the source


def moduli_gpa(layer: Layer, laplace: Complexes) -> tuple[Complexes, Complexes]:
    """Lambda + 2 mu, and mu."""
    return (
        layer.density_g_cm3 * dispersed_km_s(layer.vp_km_s, layer.qp, laplace) ** 2,
        layer.density_g_cm3 * dispersed_km_s(layer.vs_km_s, layer.qs, laplace) ** 2,
    )


class Waves:
    """The waves of one layer. `laplace` is a column and `wavenumber` (per km) a row."""

    def __init__(self, layer: Layer, laplace: Complexes, wavenumber: Floats) -> None:
        stiffness, rigidity = moduli_gpa(layer, laplace)
        inertia = layer.density_g_cm3 * laplace**2
        self._k = wavenumber.astype(complex)
        self._p = np.sqrt(wavenumber**2 + inertia / stiffness)
        self._s = np.sqrt(wavenumber**2 + inertia / rigidity)
        self._scale = 1 / (wavenumber**2 - self._p * self._s)
        ratio = inertia * self._scale
        coupling = self._k * (2 * rigidity + ratio)
        #: Traction over displacement for waves that travel down.
        self.down = Matrix(
            self._p * ratio, coupling, coupling, self._s * ratio, -rigidity * self._s
        )

    @property
    def up(self) -> Matrix:
        """Traction over displacement for waves that travel up."""
        down = self.down
        return Matrix(-down.xx, down.xz, down.zx, -down.zz, -down.sh)

    def crossing(self, thickness_km: float) -> tuple[Matrix, Matrix]:
        """What crossing this thickness does to a wave's displacement: going down, going up."""
        p, s = np.exp(-thickness_km * self._p), np.exp(-thickness_km * self._s)
        mixing = self._k * (p - s) * self._scale
        shared = self._k * mixing
        xx, xz, zx, zz = s + shared, self._s * mixing, self._p * mixing, p - shared
        return Matrix(xx, xz, -zx, zz, s), Matrix(xx, -xz, zx, zz, s)
