"""The uneven nodes of distance and of wavenumber, and interpolation between nodes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from problems.model.arrays import Floats


@dataclass(frozen=True)
class Scale:
    """A stretched axis, with even steps and `extra` more for each e-fold beyond `knee`.

    The nodes lie at whole-numbered positions.
    """

    step: float
    knee: float
    extra: float

    def position(self, value: Floats) -> Floats:
        return value / self.step + self.extra * np.arcsinh(value / self.knee)

    def density(self, value: Floats) -> Floats:
        return 1 / self.step + self.extra / np.hypot(value, self.knee)

    def value(self, position: Floats) -> Floats:
        value = np.zeros(position.shape)
        for _ in range(24):  # Newton's method, which cannot overshoot on a concave curve
            value += (position - self.position(value)) / self.density(value)
        return value


def cubic(fraction: Any) -> list[Any]:
    """Return the cubic Lagrange weights of nodes -1 to 2, `fraction` of a step after node 0."""
    inner, outer = fraction * (fraction - 1) * (1 / 6), (fraction + 1) * (fraction - 2) * 0.5
    return [
        inner * (2 - fraction),
        outer * (fraction - 1),
        -outer * fraction,
        inner * (fraction + 1),
    ]
