"""Checks of the numbers that callers give."""

import math

from problems.errors import InputError


def check_positive(option: str, *values: float | None) -> None:
    for value in values:
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{option} should be a finite number above 0, not {value:g}")
