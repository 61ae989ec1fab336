from fractions import Fraction

import numpy as np
import pytest

from settlebook.values.arrays import Groups
from settlebook.values.exact import Exact, decimal_text
from settlebook.values.sums import summed


def total(numbers):
    return summed(numbers, Groups(0, len(numbers.num), np.array([0, len(numbers.num)]))).item(0)


def test_a_sum_past_int64_is_exact():
    assert total(Exact.of(np.full(8928, 2**62 - 1))) == 8928 * (2**62 - 1)


def test_a_product_past_int64_stays_in_machine_integers():
    left, right = [3_699_999_999_999, -1_234_567_890_123, 1], [2_999_999_999, 17, -2_999_999_998]
    product = Exact.of(np.array(left)) * Exact.of(np.array(right))
    assert product.num.dtype == product.rest.num.dtype == np.int64
    assert total(product) == sum(a * b for a, b in zip(left, right, strict=True))


def test_dividing_by_a_constant_changes_only_the_scale():
    numbers = Exact.of(np.array([1, 2, 3]))
    quotient, _ = numbers.divide(Exact.constant(12))
    assert quotient.num is numbers.num
    assert quotient.scale == Fraction(1, 12)


@pytest.mark.parametrize(
    ("value", "decimals", "text"),
    [
        (Fraction(-5, 1000), 2, "-0.01"),
        (Fraction(-4, 1000), 2, "0.00"),
        (Fraction(1, 3), None, "0.333333333..."),
        (Fraction(5, 2), None, "2.5"),
    ],
)
def test_numbers_in_words(value, decimals, text):
    assert decimal_text(value, decimals) == text
