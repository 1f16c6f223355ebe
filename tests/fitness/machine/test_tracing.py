import numpy as np
import pytest

from fitness.machine.complexes import Complex
from fitness.machine.tracing import loop, traced


@traced
def running_sums(rows, counts, scale, sums):
    for n in loop(counts.shape[0]):
        for row in loop(counts[n] // scale):
            sums[n, 0] = sums.lanes(n, 0) + rows.lanes(row, 0) * rows[row, 1]


@traced
def functions(parts, results):
    for group in loop(parts.shape[1] // 8):
        z = Complex(parts.lanes(0, 8 * group), parts.lanes(1, 8 * group))
        for n, value in enumerate([np.sqrt(z), np.exp(z), 1 / z]):
            results[n, 0, 8 * group], results[n, 1, 8 * group] = value.real, value.imag


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_loops_and_lanes_do_what_numpy_does(dtype):
    rows = np.arange(256 // dtype().itemsize, dtype=dtype).reshape(4, -1)
    sums = np.zeros_like(rows[:3])
    running_sums(rows, np.array([4, 0, 9]), 2, sums)
    assert np.array_equal(sums, [rows[:count, 1] @ rows[:count] for count in (2, 0, 4)])


def test_complex_functions_are_good_to_double_precision():
    rng = np.random.default_rng(0)
    z = 10 ** rng.uniform(-6, 1.5, 800) * np.exp(1j * rng.uniform(0, np.pi, 800))
    z[:3] = 4.0, -4.0, 3j
    results = np.empty((3, 2, len(z)))
    functions(np.array([z.real, z.imag]), results)
    found = results[:, 0] + 1j * results[:, 1]
    np.testing.assert_allclose(found, [np.sqrt(z), np.exp(z), 1 / z], rtol=2e-14)


def test_an_array_with_gaps_is_refused():
    with pytest.raises(ValueError, match="contiguous"):
        functions(np.ones((2, 16))[:, ::2], np.empty((3, 2, 8)))


def test_a_python_branch_on_a_symbol_is_refused():
    with pytest.raises(TypeError, match="when"):
        traced(lambda count: 1 if count > 0 else 2)(3)
