"""A compiled walk over all combinations that skips those which some linear test must fail."""

import numpy as np

from fitness.machine.symbols import Array, Flag, Index, Variable
from fitness.machine.tracing import loop, repeat, traced, when
from problems.model.arrays import Floats, Indices


@traced
def _best_completions(values: Array, first: Array, end: Array, best: Array) -> None:
    """Fill `best` with the most that each slot and the later ones can add to each test.

    It is (slots + 1, items + 1, tests), and is computed backwards by dynamic programming.
    """
    for turn in loop(first.shape[0]):
        slot = first.shape[0] - turn - 1
        for back in loop(end[slot]):
            item = end[slot] - back - 1
            for test in loop(values.shape[1]):
                taken = values.one(item, test) + best.one(slot + 1, item + 1, test)
                allowed = (item >= first[slot]).choose(taken, -np.inf)
                best[slot, item, test] = allowed.at_least(best.one(slot, item + 1, test))


@traced
def _walk(
    values: Array,
    places: Array,
    best: Array,
    missing: Array,  # (slots + 1, tests): what each slot and the later ones have to add
    first: Array,
    end: Array,
    path: Array,
    passed: Array,
    tally: Array,  # how many passed, and the steps left
) -> None:
    slots, tests = first.shape[0], values.shape[1]
    count, steps, depth = Variable(0), Variable(tally[1]), Variable(0)
    fresh = Variable(slots)  # slots from here on have left the starting path

    def first_failure(slot: Index, item: Index) -> Index:
        test, failure = Variable(0), Variable(tests)
        with repeat(lambda: test.now < failure.now):
            rest = missing.one(slot, test.now) - values.one(item, test.now)
            missing[slot + 1, test.now] = rest
            with when(~(best.one(slot + 1, item + 1, test.now) > rest).first):
                failure.now = test.now
            test.now += 1
        return failure.now

    def clear_of_earlier(slot: Index, item: Index) -> Flag:
        clashes = Variable(0)
        for earlier in loop(slot):
            x, y, z = (places.one(item, n) - places.one(path[earlier], n) for n in range(3))
            with when((1 - (x * x + y * y + z * z) > 0).first):
                clashes.now += 1
        return clashes.now < 1

    def step(slot: Index, item: Index) -> None:
        steps.now -= 1
        test = first_failure(slot, item)
        sound = Variable(0)
        with when(test >= tests), when(clear_of_earlier(slot, item)):
            sound.now = 1
        deeper = (sound.now > 0) & (slot + 1 < slots)
        with when(deeper):
            resumed = (slot + 1 < fresh.now).choose(path[slot + 1], 0)
            path[slot + 1] = resumed.at_least(item + 1).at_least(first[slot + 1])
            depth.now = slot + 1
        with when(~deeper):
            with when(sound.now > 0):
                for each in loop(slots):
                    passed[count.now, each] = path[each]
                count.now += 1
            path[slot], fresh.now = item + 1, fresh.now.at_most(slot + 1)
            with when(test < tests):
                hopeful = best.one(slot, item + 1, test) > missing.one(slot, test)
                path[slot] = hopeful.first.choose(item + 1, end[slot])

    def back_out() -> None:
        """Go back to the last slot that still has an item to try."""
        with repeat(
            lambda: (depth.now >= 0) & (path[depth.now.at_least(0)] >= end[depth.now.at_least(0)])
        ):
            fresh.now = fresh.now.at_most(depth.now)
            depth.now -= 1
            path[depth.now.at_least(0)] += 1

    back_out()
    with repeat(lambda: (depth.now >= 0) & (count.now < passed.shape[0]) & (steps.now > 0)):
        step(depth.now, path[depth.now])
        back_out()
    for later in loop(slots, start=fresh.now.at_least(depth.now + 1)):
        path[later] = 0
    with when(depth.now < 0):
        path[0] = -1
    tally[0], tally[1] = count.now, steps.now


def sieve(
    values: Floats,
    needs: Floats,
    places: Floats,
    first: Indices,
    end: Indices,
    path: Indices,
    passed: Indices,
    steps: int,
) -> tuple[int, int]:
    """Fill `passed` with the combinations whose summed `values` (items, tests) exceed `needs`.

    A combination has ascending items, each from its slot's range `first` to `end`, and no two whose
    `places` (items, 3) are less than 1 apart. An item whose place is NaN is near no other. The walk
    starts at `path` and stores in it where to go on, or -1 in its first entry once it is done. It
    returns how many passed and how many of its `steps` are left.
    """
    best = np.full((len(first) + 1, len(values) + 1, len(needs)), -np.inf)
    best[-1] = 0.0
    _best_completions(values, first, end, best)
    tally = np.array([0, steps])
    _walk(values, places, best, np.tile(needs, (len(best), 1)), first, end, path, passed, tally)
    return int(tally[0]), int(tally[1])
