import numpy as np
import pytest

from fitness.measures.blocks import PackedBlocks, Prior
from optimizer.search.objective import Objective


@pytest.mark.parametrize("prior", [None, Prior(np.eye(6), 2)], ids=["sigma", "expected"])
@pytest.mark.parametrize("standing", [5, 90])
def test_the_score_after_the_worst_loss_is_that_of_trying_each(standing, prior):
    rng = np.random.default_rng(0)
    jacobians = rng.normal(size=(2, 100, 3, 6)) * rng.lognormal(0, 1, (2, 100, 1, 6))
    packed = (jacobians.swapaxes(2, 3) @ jacobians)[..., *np.tril_indices(6)]
    blocks = PackedBlocks(np.ascontiguousarray(packed), prior=prior)
    shared, layouts = np.arange(standing), np.array([[99, 90 + n, 95 + n % 4] for n in range(5)])
    tried = [
        max(blocks.errors(np.delete(whole, lost)).max() for lost in range(len(whole)))
        for whole in (np.append(shared, layout) for layout in layouts)
    ]
    assert Objective(blocks, survive=True).scores(shared, layouts) == pytest.approx(tried, rel=1e-9)
