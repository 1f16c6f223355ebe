"""The Bessel functions J0 to J3 for a wavenumber sum, compiled and good to single precision."""

from math import pi, prod

from fitness.machine.complexes import Complex, phasor, polynomial
from fitness.machine.symbols import DOUBLES, Array, Lanes
from fitness.machine.tracing import loop, traced

_FAR = 12.0  # from here on the asymptotic series is good to 1e-9


def _near(order: int, square: Lanes) -> Lanes:
    """Return the Bessel function J(x) over x**order, by its power series in the square of x."""
    factors = [0.5**order / prod(range(1, order + 1))]
    for n in range(1, 26):
        factors.append(-factors[-1] / (4 * n * (n + order)))
    return polynomial(factors, square)


def _far(order: int, reciprocal: Lanes, wave: Complex) -> Lanes:
    """Return J(x) for large x, by Hankel's asymptotic series (Abramowitz & Stegun, 9.2.5).

    `wave` is the oscillating factor that multiplies the series.
    """
    factors = [1.0]
    for n in range(1, 12):
        factors.append(factors[-1] * (4 * order**2 - (2 * n - 1) ** 2) / (8 * n))
    square = -reciprocal * reciprocal
    even, odd = polynomial(factors[::2], square), polynomial(factors[1::2], square) * reciprocal
    return wave.real * even - wave.imag * odd


def _orders(signed: Lanes) -> list[Lanes]:
    x, square = abs(signed), signed * signed
    reciprocal = 1 / x
    wave = phasor(x - pi / 4) * (reciprocal * (2 / pi)).sqrt()
    j0 = _far(0, reciprocal, wave)
    j1 = _far(1, reciprocal, Complex(wave.imag, -wave.real))
    j2 = 2 * reciprocal * j1 - j0
    j3 = 4 * reciprocal * j2 - j1
    far = j0, (signed > 0).choose(j1, -j1), j2, (signed > 0).choose(j3, -j3)
    # Near zero the recurrence keeps its digits only downwards.
    n3, n2 = _near(3, square), _near(2, square)
    n1 = 4 * n2 - square * n3
    near = 2 * n1 - square * n2, n1 * signed, n2 * square, n3 * square * signed
    return [(x > _FAR).choose(*both) for both in zip(far, near, strict=True)]


@traced
def weighted_bessel(
    distances_km: Array,  # (sets, a multiple of DOUBLES)
    wavenumbers: Array,
    weights: Array,
    values: Array,  # (4, sets, wavenumbers, distances): the result
) -> None:
    for some in loop(distances_km.shape[0]):
        for row in loop(wavenumbers.shape[0]):
            for group in loop(distances_km.shape[1] // DOUBLES):
                signed = distances_km.lanes(some, group * DOUBLES) * wavenumbers[row]
                for order, value in enumerate(_orders(signed)):
                    values[order, some, row, group * DOUBLES] = value * weights[row]
