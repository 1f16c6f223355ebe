"""Complex numbers for traced functions, which NumPy's `sqrt` and `exp` accept too."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import factorial, log, pi
from typing import Any

from fitness.machine.symbols import Lanes, Symbol


def polynomial(factors: Sequence[float], x: Any) -> Any:
    """Evaluate a polynomial by Horner's rule. The lowest power's factor comes first."""
    total: Any = factors[-1]
    for factor in factors[-2::-1]:
        total = x * total + factor
    return total


@dataclass(frozen=True, eq=False)
class Complex(Symbol):
    real: Lanes
    imag: Lanes

    def __add__(self, other: "Complex | Lanes | float") -> "Complex":
        if isinstance(other, Complex):
            return Complex(self.real + other.real, self.imag + other.imag)
        return Complex(self.real + other, self.imag)

    def __sub__(self, other: "Complex") -> "Complex":
        return Complex(self.real - other.real, self.imag - other.imag)

    def __rsub__(self, other: Lanes) -> "Complex":
        return Complex(other - self.real, -self.imag)

    def __neg__(self) -> "Complex":
        return Complex(-self.real, -self.imag)

    def __mul__(self, other: "Complex | Lanes | float") -> "Complex":
        if isinstance(other, Complex):
            return Complex(
                self.real * other.real - self.imag * other.imag,
                self.real * other.imag + self.imag * other.real,
            )
        return Complex(self.real * other, self.imag * other)

    __radd__, __rmul__ = __add__, __mul__

    def __rtruediv__(self, other: float) -> "Complex":
        scale = other / (self.real * self.real + self.imag * self.imag)
        return Complex(self.real * scale, self.imag * -scale)

    def sqrt(self) -> "Complex":
        """Return the square root of a nonzero number in the upper half-plane."""
        modulus = (self.real * self.real + self.imag * self.imag).sqrt()
        larger = ((modulus + abs(self.real)) * 0.5).sqrt()
        smaller = self.imag * 0.5 / larger
        right = self.real > 0
        return Complex(right.choose(larger, smaller), right.choose(smaller, larger))

    def exp(self) -> "Complex":
        """Return the exponential of a number in the left half-plane.

        The modulus is at least exp(-100), far above the subnormal floats, which are slow.
        """
        real = self.real.at_least(-100)
        octaves = (real * (1 / log(2))).rounded()
        rest = polynomial([1 / factorial(n) for n in range(13)], real - octaves * log(2))
        return phasor(self.imag) * (rest * octaves.power_of_two())


def phasor(radians: Lanes) -> Complex:
    """Return exp(i radians), from the Taylor series for a quarter of the angle."""
    angle = radians * 0.25 - (radians * (0.5 / pi)).rounded() * (pi / 2)
    square = angle * angle
    cosine = polynomial([(-1) ** n / factorial(2 * n) for n in range(8)], square)
    sine = polynomial([(-1) ** n / factorial(2 * n + 1) for n in range(8)], square) * angle
    for _ in range(2):
        twice = sine + sine
        cosine, sine = 1 - twice * sine, twice * cosine
    return Complex(cosine, sine)
