"""A compiled walk over all combinations that skips those which some linear test must fail."""

import numpy as np
from numba import njit

from fitness.machine.kernels import kernel
from problems.model.arrays import Floats, Indices


@njit(inline="always")
def _best_completions(values: Floats, first: Indices, end: Indices) -> Floats:
    """(slots + 1, items + 1, tests): the most that a slot and the later ones add from an item."""
    slots, (items, tests) = len(first), values.shape
    best = np.empty((slots + 1, items + 1, tests))
    for slot in range(slots, -1, -1):
        for item in range(items, -1, -1):
            for test in range(tests):
                if slot == slots:
                    most = 0.0
                elif item >= end[slot]:
                    most = -np.inf
                else:
                    most = best[slot, item + 1, test]
                    if item >= first[slot]:
                        most = max(most, values[item, test] + best[slot + 1, item + 1, test])
                best[slot, item, test] = most
    return best


@kernel("(f8[:, ::1], f8[::1], intp[::1], intp[::1], intp[::1], intp[:, ::1], intp)")
def sieve(
    values: Floats,
    needs: Floats,
    first: Indices,
    end: Indices,
    path: Indices,
    passed: Indices,
    steps: int,
) -> tuple[int, int]:
    """Fill `passed` with the combinations whose summed `values` (items, tests) exceed `needs`.

    A combination has ascending items, each from its slot's range `first` to `end`. The walk starts
    at `path`, and leaves there where to go on: -1 first once it is done. It returns how many
    passed and how many of its `steps` are left.
    """
    slots, tests = len(first), len(needs)
    best = _best_completions(values, first, end)
    missing = np.empty((slots + 1, tests))
    for test in range(tests):
        missing[0, test] = needs[test]
    count, slot, fresh = 0, 0, slots  # slots from `fresh` on have left the starting path
    while slot >= 0:
        item = path[slot]
        if item >= end[slot]:
            fresh, slot = min(fresh, slot), slot - 1
            path[max(slot, 0)] += 1
            continue
        if count == len(passed) or steps == 0:
            for later in range(max(fresh, slot + 1), slots):
                path[later] = 0
            return count, steps
        steps -= 1
        test = 0
        while test < tests:
            missing[slot + 1, test] = missing[slot, test] - values[item, test]
            if best[slot + 1, item + 1, test] <= missing[slot + 1, test]:
                break
            test += 1
        if test == tests and slot + 1 < slots:
            slot += 1
            path[slot] = max(item + 1, first[slot], path[slot] if slot < fresh else 0)
            continue
        if test == tests:
            for each in range(slots):
                passed[count, each] = path[each]
            count += 1
        hopeless = test < tests and best[slot, item + 1, test] <= missing[slot, test]
        path[slot], fresh = end[slot] if hopeless else item + 1, min(fresh, slot + 1)
    path[0] = -1
    return count, steps
