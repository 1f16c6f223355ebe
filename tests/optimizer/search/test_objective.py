import numpy as np
import pytest

from fitness.measures.blocks import FactoredBlocks, PackedBlocks, Prior, spans_of
from optimizer.search.objectives.losses import AfterLoss
from optimizer.search.objectives.slip import SlipError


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
    assert AfterLoss(SlipError(blocks)).scores(shared, layouts) == pytest.approx(tried, rel=1e-9)


def test_a_cutoff_keeps_the_scores_below_it_and_the_others_above():
    rows = np.random.default_rng(0).normal(size=(3 * 60 * 2, 6)).astype(np.float32)
    blocks = FactoredBlocks(rows, spans_of(np.full((3, 60), 2)), prior=Prior(np.eye(6), 2))
    objective, shared, layouts = SlipError(blocks), np.arange(1), np.arange(1, 60)[:, None]
    whole = np.array([blocks.errors(np.append(shared, layout)).max() for layout in layouts])
    cutoff = 1.0001 * np.median(whole)
    found, below = objective.scores(shared, layouts, cutoff), whole < cutoff
    assert found[below] == pytest.approx(whole[below], rel=1e-9)
    assert (found[~below] > cutoff).all() and (found < 0.999 * whole).any()
