import math

import pytest

from optimizer.reports import phrases


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.11834, "0.118"),
        (0.06085, "0.0609"),
        (0.09996, "0.100"),
        (12.24, "12.2"),
        (12345.6, "12,346"),
        (3.2e9, "3.20e+09"),
        (0, "0"),
        (math.inf, "not resolvable"),
    ],
)
def test_numbers_keep_three_digits(value, text):
    assert phrases.number(value + 1e-12 * value) == text


@pytest.mark.parametrize(
    ("before", "after", "text"),
    [
        (0.2, 0.1, "falls from 0.200 to 0.100 (-50.0 %)"),
        (0.1, 2, "rises from 0.100 to 2.00 (x 20.0)"),
        (0.1, 0.100001, "stays at 0.100"),
        (math.inf, 0.1, "goes from not resolvable to 0.100"),
        (0.1, math.inf, "goes from 0.100 to not resolvable"),
        (math.inf, math.inf, "is not resolvable"),
    ],
)
def test_the_course_of_a_measure(before, after, text):
    assert phrases.course(before, after) == text


def test_lists_are_cut_short():
    assert [phrases.listed("ABCDE"[:count], 3) for count in (0, 1, 2, 3, 5)] == [
        "",
        "A",
        "A and B",
        "A, B and C",
        "A, B and 3 more",
    ]
