"""The memory of recent arrays, and the blocks that rely on it."""

from dataclasses import replace

import numpy as np
import pytest

from fitness.machine.recent import RecentArrays
from fitness.measures.blocks import FactoredBlocks, Prior, spans_of


def test_the_least_recently_used_array_goes_first():
    recent, computed = RecentArrays(most_bytes=16), []
    for key in "abacab":
        recent.get(key, lambda key=key: computed.append(key) or np.zeros(1))
    assert computed == ["a", "b", "c", "b"]


def test_blocks_with_other_rows_do_not_get_the_remembered_ones():
    rng, stations = np.random.default_rng(0), np.arange(3)
    blocks = FactoredBlocks(
        np.empty((6, 4)), spans_of(np.full((1, 3), 2)), prior=Prior(np.eye(4), 2)
    )
    for _ in range(5):  # a new array often gets the address of one that was freed
        blocks = replace(blocks, rows=rng.standard_normal((6, 4), np.float32))
        rows = blocks.rows.astype(float)
        assert blocks.normal(stations)[0] == pytest.approx(rows.T @ rows)
