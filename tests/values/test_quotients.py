"""Numbers with a denominator in each cell, against plain fractions."""

import math
import operator
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from settlebook.evaluate.cells.values import Value, alike, choose, concatenate
from settlebook.values.arrays import Groups
from settlebook.values.exact import Exact
from settlebook.values.sums import running_sum, summed

LENGTH = 7
ROUNDINGS = {
    "down": math.floor,
    "up": math.ceil,
    "half_even": round,
    "half_away": lambda x: (1 if x >= 0 else -1) * math.floor(abs(x) + Fraction(1, 2)),
}


@st.composite
def quotients(draw):
    """Some numbers, and the same as fractions."""
    sizes = [10 ** draw(st.sampled_from([1, 3, 9, 13, 18, 22])) for _ in range(2)]
    tops, bottoms = (draw(st.lists(st.integers(-n, n), min_size=LENGTH, max_size=LENGTH)) for n in sizes)
    scales = [draw(st.sampled_from([Fraction(1), Fraction(1, 1000), Fraction(7, 12)])) for _ in range(2)]
    top, bottom = (Exact.of(np.array(n, object), scale) for n, scale in zip((tops, bottoms), scales, strict=True))
    found, zero = top.divide(bottom)
    assert zero.tolist() == [number == 0 for number in bottoms]
    plain = [a * scales[0] / (b * scales[1]) if b else Fraction(0) for a, b in zip(tops, bottoms, strict=True)]
    return found.map(lambda array: array * ~zero), plain


def cells(numbers, length=LENGTH):
    numbers = numbers.map(lambda array: np.broadcast_to(array, length))
    return [numbers.item(at) for at in range(length)]


@settings(max_examples=150)
@given(quotients(), quotients())
def test_arithmetic_and_mixing(left, right):
    (a, xs), (b, ys) = left, right
    for function in (operator.add, operator.sub, operator.mul):
        assert cells(function(a, b)) == list(map(function, xs, ys))
    assert cells(abs(a) - a) == [abs(x) - x for x in xs]
    assert [z for z, y in zip(cells(a.divide(b)[0]), ys, strict=True) if y] == [
        x / y for x, y in zip(xs, ys, strict=True) if y
    ]
    less = a.compare(np.less, b)
    assert less.tolist() == list(map(operator.lt, xs, ys))
    assert cells(choose(less, Value(a), Value(b)).numbers) == list(map(min, xs, ys))
    assert cells(concatenate([Value(a), Value(b)], [(LENGTH,)] * 2, 0).numbers, 2 * LENGTH) == xs + ys


@settings(max_examples=150)
@given(quotients(), st.sampled_from([Fraction(1, 10**6), Fraction(1, 10**12), Fraction(1, 77), Fraction(5)]))
def test_rounding(numbers, step):
    for mode, function in ROUNDINGS.items():
        assert cells(numbers[0].steps(step, mode)) == [function(x / step) * step for x in numbers[1]]


def test_ties_in_a_long_division():
    big, halves = 10**17 + 1, [-5, -3, -1, 1, 3, 5]
    numbers = Exact.of(np.array(halves) * big).over(Exact.of(np.full(6, 20 * big)))
    for mode, function in ROUNDINGS.items():
        assert numbers.steps(Fraction(1, 10), mode).num.tolist() == [function(Fraction(n, 2)) for n in halves]


@settings(max_examples=100)
@given(quotients(), st.lists(st.integers(0, 3), min_size=LENGTH, max_size=LENGTH))
def test_sums(numbers, owners):
    found = summed(numbers[0], Groups.by(0, np.array(owners), 4))
    assert cells(found, 4) == [
        sum(x for x, at in zip(numbers[1], owners, strict=True) if at == group) for group in range(4)
    ]
    ordered = sorted(zip(owners, numbers[1], strict=True), key=operator.itemgetter(0))
    so_far = [sum(x for other, x in ordered[: at + 1] if other == group) for at, (group, _) in enumerate(ordered)]
    assert cells(running_sum(numbers[0], Groups.by(0, np.array(owners), 4))) == so_far


@settings(max_examples=150)
@given(quotients(), quotients())
def test_order(left, right):
    # The product has fractions on top of its denominators.
    (a, xs), (b, ys) = left, right
    for numbers, plain in ((a, xs), (a.whole() * b, list(map(operator.mul, xs, ys)))):
        keys = np.broadcast_to(numbers.order_keys(), LENGTH).tolist()
        assert [(k > j) - (k < j) for k in keys for j in keys] == [(x > y) - (x < y) for x in plain for y in plain]
    (first, second), restore = alike([a, b])
    assert cells(restore(np.maximum(first, second))) == list(map(max, xs, ys))


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize(("size", "largest"), [(99, 12), (10**12, 3000), (10**18, 3000), (10**18, 10**12)])
def test_sums_of_many_quotients_with_few_bottoms_a_line(size, largest, axis):
    random = np.random.default_rng(size % 97)
    tops, factors = random.integers(-size, size, (3, 600)), random.integers(-(10**6), 10**6, (3, 600))
    bottoms = np.take_along_axis(random.integers(1, largest, (3, 9)), random.integers(0, 9, (3, 600)), 1)
    owners = random.integers(0, 40, 600)
    a, b, c = (Exact.of(each if axis else each.T) for each in (tops, factors, bottoms))
    found = summed((a * b).over(c), Groups.by(axis, owners, 41))
    assert found.den.shape[axis] == 1 or largest > 3000
    for line, group in product(range(3), range(41)):
        terms = zip(*(each[line, owners == group].tolist() for each in (tops, factors, bottoms)), strict=True)
        assert found.item((line, group) if axis else (group, line)) == sum(Fraction(x * y, z) for x, y, z in terms)


def test_a_divisor_that_varies_keeps_to_machine_integers():
    random = np.random.default_rng(0)
    top, bottom = (Exact.of(random.integers(1, 10**9, 5000), Fraction(1, 10**6)) for _ in range(2))
    quotient = top.divide(bottom)[0] + top.scaled(Fraction(1, 1000))
    assert quotient.num.dtype == quotient.den.num.dtype == np.int64
