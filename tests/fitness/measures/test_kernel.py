from dataclasses import replace

import numpy as np
import pytest

from fitness.measures.blocks import FactoredBlocks, PackedBlocks, Prior, triangle
from fitness.measures.sigma import moment_columns, moment_sigma

NONE = np.array([], np.intp)


def both_forms(subfaults, rows, stations=20, ruptures=2):
    shape = (ruptures, stations, rows, 2 * subfaults)
    jacobians = np.random.default_rng(subfaults).normal(size=shape).astype(np.float32)
    full = np.einsum("rsij,rsik->rsjk", jacobians.astype(float), jacobians.astype(float))
    first = rows * np.arange(ruptures * stations).reshape(ruptures, stations)
    return full, {
        "packed": PackedBlocks(np.ascontiguousarray(full[:, :, *triangle(2 * subfaults)])),
        "factored": FactoredBlocks(
            jacobians.reshape(-1, 2 * subfaults), np.stack([first, first + rows], axis=-1)
        ),
    }


def plain_sigma(normal):
    return np.sqrt(np.linalg.inv(normal).diagonal()[len(normal) // 2 :])


@pytest.fixture(params=["packed", "factored"])
def form(request):
    return request.param


@pytest.mark.parametrize("subfaults", [1, 2, 5, 12, 40])
@pytest.mark.parametrize("count", [0, 1, 8, 21])
def test_many_layouts_equal_the_plain_inverse(form, subfaults, count):
    full, forms = both_forms(subfaults, rows=subfaults + 2)
    layouts = np.random.default_rng(count).integers(2, 20, (count, 3))
    layouts[:, 1] = 7
    expected = [
        [plain_sigma(blocks[[0, 1, *layout]].sum(axis=0)).max() for blocks in full]
        for layout in layouts
    ]
    found = forms[form].scores(np.array([0, 1]), layouts)
    np.testing.assert_allclose(found, np.reshape(expected, (count, 2)), rtol=1e-10)


def test_a_singular_layout_is_infinite_and_leaves_its_neighbours_alone(form):
    _, forms = both_forms(subfaults=6, rows=5)
    sigma = forms[form].scores(NONE, np.array([[0, 1, 2], [3, 3, 4], [5, 6, 7], [8, 8, 8]]))
    assert np.isfinite(sigma[[0, 2]]).all()
    assert np.isposinf(sigma[[1, 3]]).all()
    assert np.isposinf(forms[form].scores(NONE, np.empty((1, 0), np.intp))).all()


def test_sums_and_quadratic_forms(form):
    full, forms = both_forms(subfaults=3, rows=4)
    chosen = np.array([9, 2, 4])
    blocks = forms[form].take(chosen)
    weights = np.array([0.5, 0.0, 2.0])
    expected = np.einsum("s,rsij->rij", weights, full[:, chosen])
    np.testing.assert_allclose(blocks.normal(np.arange(3), weights), expected)
    np.testing.assert_allclose(forms[form].normal(chosen, weights), expected)
    vectors = np.random.default_rng(0).normal(size=(4, 6, 2))
    expected = np.einsum("fix,sij,fjx->fs", vectors, full[1, chosen], vectors)
    np.testing.assert_allclose(blocks.quadratic(1, vectors), expected)


def test_long_jacobians_give_the_same_bits_on_any_number_of_threads():
    full, forms = both_forms(subfaults=11, rows=19)
    vectors, layouts = np.random.default_rng(0).normal(size=(9, 22, 1)), np.arange(18).reshape(6, 3)
    one, three = forms["factored"], replace(forms["factored"], jobs=3)
    expected = np.einsum("fix,sij,fjx->fs", vectors, full[0], vectors)
    np.testing.assert_allclose(one.quadratic(0, vectors), expected, rtol=1e-12)
    np.testing.assert_allclose(one.normal(np.arange(20)), full.sum(axis=1), atol=1e-11)
    assert np.array_equal(one.quadratic(0, vectors), three.quadratic(0, vectors))
    assert np.array_equal(one.scores(NONE, layouts), three.scores(NONE, layouts))


def test_an_index_out_of_range_is_refused(form):
    with pytest.raises(IndexError):
        both_forms(2, 4)[1][form].scores(NONE, np.array([[0], [20]]))


def test_one_matrix():
    normal = both_forms(subfaults=4, rows=5)[0][0].sum(axis=0)
    np.testing.assert_allclose(moment_sigma(normal), plain_sigma(normal))
    np.testing.assert_allclose(moment_columns(normal), np.linalg.inv(normal)[:, 4:])
    assert moment_columns(np.ones((4, 4))) is None
    assert np.isposinf(moment_sigma(np.zeros((4, 4)))).all()


@pytest.mark.parametrize("unknowns", [1, 5, 6, 11])
def test_any_number_of_unknowns_is_scored_as_by_a_plain_inverse(unknowns):
    jacobians = np.random.default_rng(unknowns).normal(size=(9, 2, unknowns))
    squares = jacobians.transpose(0, 2, 1) @ jacobians
    packed = squares[None, :, *np.tril_indices(unknowns)]
    subfaults = (unknowns + 1) // 2
    blocks = PackedBlocks(np.ascontiguousarray(packed), prior=Prior(np.eye(unknowns), subfaults))
    layouts = np.arange(9).reshape(3, 3)
    covariances = np.linalg.inv(np.eye(unknowns) + squares[layouts].sum(axis=1))
    worst = np.sqrt(covariances.diagonal(0, 1, 2)[:, -subfaults:].max(axis=1))
    np.testing.assert_allclose(blocks.scores(layouts[0, :0], layouts)[:, 0], worst)
