from itertools import combinations, product

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from optimizer.search.bounds.sieve import sieve


@pytest.mark.parametrize(("room", "steps"), [(10_000, 10**6), (3, 10**6), (10_000, 11), (1, 7)])
def test_a_walk_in_any_stages_lists_exactly_the_combinations_that_pass(room, steps):
    for seed in range(30):
        rng = np.random.default_rng(seed)
        values, needs = rng.normal(size=(14, 3)), rng.normal(size=3) - 1
        slots = rng.integers(1, 4), rng.integers(0, 3)
        every = product(combinations(range(8), slots[0]), combinations(range(8, 14), slots[1]))
        expected = [[*a, *b] for a, b in every if (values[[*a, *b]].sum(axis=0) > needs).all()]
        places = np.vstack([rng.uniform(0, 2, (8, 3)), np.full((6, 3), np.nan)])
        expected = [items for items in expected if not (pdist(places[items]) < 1).any()]
        first, end = np.repeat([0, 8], slots), np.repeat([8, 14], slots)
        path, passed, listed = first.copy(), np.empty((room, len(first)), np.intp), []
        while path[0] >= 0:
            count, _ = sieve(values, needs, places, first, end, path, passed, steps)
            listed += passed[:count].tolist()
        assert listed == expected
